// The current point, and the trial of a step from it: line 9 of Algorithm 4.1.
#pragma once

#include "solver/step_method.hpp"

namespace arcqk {

class Iterate {
 public:
  Iterate(Context& context, Rules rules) : context_(context), least_rho_(eta_1(rules)) {}

  // Room for vectors of length n.
  void reserve(Index n);

  // Evaluates f and its gradient at x, which from now on holds the current point.
  void begin(Model& model, Vector x);

  // Evaluates f at x + d, and if that makes the step successful, moves there. Throws Halt if f is
  // -infinity there or the gradient is not finite. None if x + d is x.
  std::optional<Outcome> try_step(const Step& step, const StoppingTest& test);

  [[nodiscard]] const Point& point() const { return point_; }
  [[nodiscard]] double x_norm() const { return x_norm_; }

 private:
  double evaluate_gradient(ConstVector x, Vector gradient);
  double rho_from_gradients(const Step& step, double objective, double gradient_norm);

  Context& context_;
  double least_rho_;
  Model* model_ = nullptr;
  Vector x_;
  Point point_;
  double x_norm_ = 0;
  Buffer<double> gradient_;
  Buffer<double> trial_;
  Buffer<double> trial_gradient_;
};

}  // namespace arcqk
