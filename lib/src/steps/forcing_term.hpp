// How accurately each inner system is solved. ARCqK and Steihaug-Toint share these rules.
#pragma once

#include "krylov/shift_solve.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

class ForcingTerm {
 public:
  ForcingTerm(Context& context, ForcingRule rule) : context_(context), rule_(rule) {}

  void begin() { last_norm_ = 0; }

  // For the solve at a new iterate, whose gradient has this norm in the inverse of M.
  InnerStop stop_at(const Point& point, double dual_norm, const Accuracy& accuracy,
                    const Strategy& strategy);

  // Notes what the model expects of a step.
  void learn(const Step& step);

 private:
  double follow_model(double dual_norm);

  Context& context_;
  ForcingRule rule_;
  double last_norm_ = 0;       // of the gradient at the last iterate; 0 at the first
  double predicted_norm_ = 0;  // of the model's gradient after the last step
  double last_eta_ = 0;
};

}  // namespace arcqk
