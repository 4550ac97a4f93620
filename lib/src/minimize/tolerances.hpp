// The tests on the gradient that a user may set: atol, rtol and gtol.
#pragma once

#include "objective/point.hpp"

namespace arcqk {

class Tolerances {
 public:
  // The options must outlive the object.
  Tolerances(Context& context, const Options& options) : context_(context), options_(options) {}

  void begin(const Point& start);

  // Measures the gradient at a new iterate. The members below refer to it.
  void move_to(const Point& point);

  // Asks for so much smaller a gradient than the iterate's, whatever was set.
  void tighten(double factor) { target_ = norm_tolerance_ = factor * gradient_norm_; }

  // Whether the user has set one that says when to stop. If not, the default test does.
  [[nodiscard]] bool are_set() const { return are_set_; }
  [[nodiscard]] bool are_met() const { return are_set_ && gradient_norm_ <= target_; }

  // The gradient's norm at which they would be met.
  [[nodiscard]] double target() const { return target_; }

  // Whether the default test may call the iterate converged. It may not overrule what the user set,
  // unless the gradient's own error hides whether gtol is met.
  [[nodiscard]] bool admit_default() const { return gradient_norm_ <= bound_ && may_meet_gtol_; }

  // A bound on the gradient's norm that converging implies; infinite if nothing is set.
  [[nodiscard]] double bound() const { return bound_; }

 private:
  Context& context_;
  const Options& options_;
  bool are_set_ = false;
  double norm_tolerance_ = 0;  // atol + rtol |g0|, of those that are set
  double bound_ = 0;
  double gradient_norm_ = 0;
  double target_ = 0;
  bool may_meet_gtol_ = true;
};

}  // namespace arcqk
