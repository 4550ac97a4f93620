// A SNES's routines, as a problem of arcqk's: its residual F is the gradient.
#pragma once

#include <petsc/private/snesimpl.h>

#include <cmath>

#include "domain.hpp"
#include "hessian.hpp"

namespace arcqk::petsc {

class SnesProblem {
 public:
  // The options must outlive it.
  SnesProblem(SNES snes, PC pc, const Options& options);

  // The problem refers to this object, and is valid until the next call.
  Problem describe(ConstVector x);

  // F as the program gives it. Valid until the next call.
  const std::vector<double>& residual(ConstVector x);

  // F with the signs that make it a gradient, once inspect_jacobian() has found them.
  std::vector<double> gradient(ConstVector x);

  // Evaluates and inspects the Jacobian, or refuses it.
  const Inspection& inspect_jacobian(ConstVector x);

  // Makes x the SNES's solution, with its residual. Without an objective, f is measured from there.
  void publish(ConstVector x, double f);

  // Evaluates F again at the solution, which was x. Returns whether the solution or F has changed.
  bool has_changed(ConstVector x);

  // After a rejected step: whether the objective has proved not to be that of F. Slopes then take
  // its place.
  bool gives_up_objective();

  [[nodiscard]] std::vector<double> solution() const {
    return domain.inside(numbers_of(snes_->vec_sol));
  }
  [[nodiscard]] double dot(ConstVector a, ConstVector b) const;
  [[nodiscard]] double norm(ConstVector a) const { return std::sqrt(dot(a, a)); }

  Domain domain;
  MatHessian hessian;

 private:
  void evaluate_jacobian(ConstVector x);
  double objective(ConstVector x);
  [[nodiscard]] std::pair<double, double> end_slopes(ConstVector x, ConstVector end_gradient) const;
  double rise_to(ConstVector x, ConstVector end_gradient);

  SNES snes_;
  const Options& options_;
  bool has_objective_ = false;
  int disagreements_ = 0;  // steps that end downhill, yet that the objective has rejected
  bool has_signs_ = false;
  Index jacobians_ = 0;
  Place place_;
  OwnedVec work_;
  std::vector<double> residual_;  // at place_

  // The last point that was published.
  std::vector<double> base_;
  std::vector<double> base_residual_;
  double base_objective_ = 0;
};

}  // namespace arcqk::petsc
