// How accurately each inner system is solved. ARCqK and Steihaug-Toint share these rules.
#pragma once

#include "krylov/shift_solve.hpp"
#include "options/rule_set.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

class ForcingTerm {
 public:
  ForcingTerm(Context& context, ForcingRule rule) : context_(context), rule_(rule) {}

  void begin() { last_norm_ = 0; }

  // Moves to an iterate whose gradient has these norms: Euclidean, and in the inverse of M.
  void move_to(double norm, double dual_norm);

  [[nodiscard]] InnerStop stop(const Accuracy& accuracy, Model& model) const;

  // Notes what the model expects of a step.
  void learn(const Step& step);

 private:
  Context& context_;
  ForcingRule rule_;
  double last_norm_ = 0;       // of the gradient at the last iterate; 0 at the first
  double predicted_norm_ = 0;  // of the model's gradient after the last step
  double eta_ = 0;
  double norm_ = 0;
};

}  // namespace arcqk
