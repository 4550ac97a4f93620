// How accurately each inner system is solved. ARCqK and Steihaug-Toint share these rules.
#pragma once

#include "krylov/shift_solve.hpp"
#include "solver/step_method.hpp"

namespace arcqk {

class Forcing {
 public:
  explicit Forcing(const Options& options) : rules_(options.rules) {}

  void begin(const StoppingTest& test);

  // For the solve at a new iterate, whose gradient has this norm in the dual of the metric.
  InnerStop stop_at(const Point& point, double dual_norm, const Model& model);

  // Notes what the model expects of a step.
  void learn(const Step& step);

 private:
  double follow_model(double dual_norm);

  Rules rules_;
  const StoppingTest* test_ = nullptr;
  double last_norm_ = 0;       // of the gradient at the last iterate; 0 at the first
  double predicted_norm_ = 0;  // of the model's gradient after the last step
  double last_eta_ = 0;
};

}  // namespace arcqk
