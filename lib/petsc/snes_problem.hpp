// A SNES's routines, as a problem of arcqk's: its residual F is the gradient.
#pragma once

#include <petsc/private/snesimpl.h>

#include <cmath>
#include <stdexcept>

#include "domain.hpp"
#include "hessian.hpp"

namespace arcqk::petsc {

// Ends a solve at once, on all ranks.
struct Divergence {
  SNESConvergedReason reason;
};

// The equations have no energy.
struct UnsymmetricJacobian : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

class SnesProblem {
 public:
  // The inverses and the options must outlive it.
  SnesProblem(SNES snes, PC pc, Inverses& inverses, const Options& options);

  // The problem refers to this object, and is valid until the next call.
  Problem describe(ConstVector x);

  // F as the program gives it, or NaN outside its domain. Valid until the next call.
  const std::vector<double>& residual(ConstVector x);

  // F with the signs that make it a gradient, less its rounding and the null space.
  std::vector<double> gradient(ConstVector x);

  // Evaluates the Jacobian, or refuses it. Throws a Divergence outside its domain.
  const Inspection& inspect_jacobian(ConstVector x);

  // The gradient at the last point that was published.
  [[nodiscard]] const std::vector<double>& published_gradient() const { return base_gradient_; }

  // Makes x the SNES's solution, with its residual. Without an objective, f is measured from there.
  void publish(ConstVector x, double f);

  // Makes x the last point that the program's residual has seen.
  void revisit(ConstVector x) { place_.forget(), residual(x); }

  // Evaluates F again at the solution, which was x. Returns whether the solution or F has changed.
  bool has_changed(ConstVector x);

  // After a rejected step: whether the objective has proved not to be that of F. Slopes then take
  // its place.
  bool gives_up_objective();

  // An objective or bounds say whether F or -F is the gradient.
  [[nodiscard]] bool has_given_sign() const { return has_objective_ || domain.has_bounds(); }

  // PETSc's reason, if the last point that was tried lies outside the program's domain.
  [[nodiscard]] std::optional<SNESConvergedReason> domain_error() const {
    return residual_error_ ? residual_error_ : objective_error_;
  }

  [[nodiscard]] std::vector<double> solution() const {
    return domain.inside(numbers_of(snes_->vec_sol));
  }
  [[nodiscard]] double dot(ConstVector a, ConstVector b) const;
  [[nodiscard]] double norm(ConstVector a) const { return std::sqrt(dot(a, a)); }

  Domain domain;
  MatHessian hessian;

 private:
  void evaluate_jacobian(ConstVector x);
  [[nodiscard]] std::vector<double> as_gradient(ConstVector x, std::vector<double> residual) const;
  double objective(ConstVector x);
  [[nodiscard]] std::pair<double, double> end_slopes(ConstVector x, ConstVector end_gradient) const;
  double rise_to(ConstVector x, ConstVector end_gradient);

  SNES snes_;
  const Options& options_;
  bool has_objective_ = false;
  int disagreements_ = 0;  // steps that end downhill, yet that the objective has rejected
  std::optional<SNESConvergedReason> residual_error_;
  std::optional<SNESConvergedReason> objective_error_;
  Index jacobians_ = 0;
  Place place_;
  OwnedVec work_;
  std::vector<double> residual_;  // at place_

  // The last point that was published.
  std::vector<double> base_;
  std::vector<double> base_residual_;
  std::vector<double> base_gradient_;
  double base_objective_ = 0;
};

}  // namespace arcqk::petsc
