// H = J'J + S, where a small dense S learns what Gauss-Newton leaves out: the residuals times their
// own Hessians. The update is Dennis, Gay and Welsch's. For small fits only.
#pragma once

#include <array>

#include "operators/jacobian.hpp"
#include "parallel/small_problem.hpp"

namespace arcqk {

class StructuredSecant final : public SymmetricOperator {
 public:
  explicit StructuredSecant(GaussNewtonHessian& gauss_newton) : gauss_newton_(gauss_newton) {}

  // Begins a solve.
  void begin() { s_ = {}, has_lagged_ = false; }

  // Where to write J'F with the iterate's J and a trial point's F, if the step there is to be
  // learnt from.
  Vector lagged_gradient(Index n) {
    has_lagged_ = true;
    return Vector(lagged_).first(n);
  }
  void skip_step() { has_lagged_ = false; }

  // Learns from the step to this iterate. Returns whether S, as it was, foresaw a part of the
  // curvature along that step which matters.
  bool move_to(ConstVector x, ConstVector gradient);

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  [[nodiscard]] const char* source() const override { return gauss_newton_.source(); }

 private:
  using Entries = std::array<double, most_small_unknowns>;
  bool learn(ConstVector x, ConstVector gradient);

  GaussNewtonHessian& gauss_newton_;
  std::array<Entries, most_small_unknowns> s_{};
  Entries last_x_{};
  Entries last_gradient_{};
  Entries lagged_{};
  bool has_lagged_ = false;
};

}  // namespace arcqk
