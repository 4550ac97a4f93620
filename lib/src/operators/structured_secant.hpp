// H = J'J + S, where S learns what Gauss-Newton leaves out: the residuals times their own Hessians.
// It is the sum of the last few of Dennis, Gay and Welsch's updates.
#pragma once

#include "operators/jacobian.hpp"

namespace arcqk {

class StructuredSecant final : public SymmetricOperator {
 public:
  StructuredSecant(Context& context, GaussNewtonHessian& gauss_newton)
      : context_(context), gauss_newton_(gauss_newton) {}

  // Begins a solve with n unknowns, in which S holds this many updates.
  void begin(Index n, Index capacity);

  // Where to write J'F with the iterate's J and a trial point's F, if the step there is to be
  // learnt from.
  Vector lagged_gradient() {
    has_lagged_ = true;
    return lagged_;
  }
  void skip_step() { has_lagged_ = false; }

  // Learns from the step to this iterate. Returns whether S, as it was, foresaw a part of the
  // curvature along that step which matters.
  bool move_to(ConstVector x, ConstVector gradient);

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  [[nodiscard]] const char* source() const override { return gauss_newton_.source(); }

 private:
  // An update is its weight times p q' + q p'.
  [[nodiscard]] Vector part(Index update, Index which) {
    return Vector(parts_).subspan((2 * update + which) * lagged_.size(), lagged_.size());
  }
  void add_product(double a, ConstVector v, Vector w);
  bool learn(ConstVector x, ConstVector gradient);

  Context& context_;
  GaussNewtonHessian& gauss_newton_;
  Buffer<double> parts_;
  std::vector<double> weights_;  // 0 for a place that is free
  Index updates_ = 0;
  Buffer<double> last_x_;
  Buffer<double> last_gradient_;
  Buffer<double> lagged_;
  bool has_lagged_ = false;
  bool has_last_ = false;
};

}  // namespace arcqk
