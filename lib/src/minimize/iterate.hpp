// The current point, and the trial of a step from it.
#pragma once

#include "steps/step_method.hpp"

namespace arcqk {

// The two sides of rho. It is -infinity where f is not finite, and never NaN.
struct Decrease {
  double actual = -HUGE_VAL;  // f(x) - f(x + d)
  double predicted = 1;       // q(0) - q(d)
};

class Iterate {
 public:
  // No gradient is evaluated for a step whose rho is clearly below eta_1.
  Iterate(Context& context, double eta_1) : context_(context), eta_1_(eta_1) {}

  // Room for vectors of length n.
  void reserve(Index n);

  // Evaluates f and its gradient at x, which from now on holds the current point.
  void begin(Model& model, Vector x);

  // Evaluates at x + d, where a change in f up to `noise` may be rounding. Throws Halt if f is
  // -infinity there or the gradient is not finite. None if x + d is x.
  std::optional<Decrease> try_step(const Step& step, double noise);

  // Moves to the point last tried, whose rho was at least eta_1.
  void accept();

  [[nodiscard]] Index size() const { return trial_x_.size(); }
  [[nodiscard]] const Point& point() const { return point_; }
  [[nodiscard]] double x_norm() const { return x_norm_; }

  // Of the step last tried; Euclidean.
  [[nodiscard]] double step_length() const { return step_length_; }

 private:
  double evaluate_gradient(ConstVector x, Vector gradient);
  double decrease_from_slopes(const Step& step);

  Context& context_;
  double eta_1_;
  Model* model_ = nullptr;
  Vector x_;
  Point point_;
  Point trial_;
  double x_norm_ = 0;
  double trial_norm_ = 0;
  double step_length_ = 0;
  Buffer<double> gradient_;
  Buffer<double> trial_x_;
  Buffer<double> trial_gradient_;
};

}  // namespace arcqk
