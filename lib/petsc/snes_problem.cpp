#include "snes_problem.hpp"

#include <petscdm.h>

#include <bit>
#include <numeric>

namespace arcqk::petsc {
namespace {

// The integral of the slope along a step is refined until it is sure to `integral_tolerance` of
// itself, give or take `small_slope` of the first slope, or has `most_intervals`.
constexpr double integral_tolerance = 0.5;
constexpr double small_slope = 0.05;
constexpr std::size_t most_intervals = 8;

// An objective is given up once it has rejected so many steps that end downhill.
constexpr int most_disagreements = 3;

// Whether the slope has risen along a step, but hardly beyond 0.
bool ends_downhill(std::pair<double, double> slopes) {
  const auto [first, last] = slopes;
  const double slack = small_slope * std::abs(first);
  return last <= slack && last >= first - slack;
}

// Whether a routine has raised this flag on any rank. It is lowered for the next call.
bool take_flag(SNES snes, PetscBool& flag) {
  return holds_on_any(snes, std::exchange(flag, PETSC_FALSE) == PETSC_TRUE);
}

std::optional<SNESConvergedReason> take_domain_error(SNES snes) {
#if PETSC_VERSION_GE(3, 25, 0)
  if (take_flag(snes, snes->objectivedomainerror)) return SNES_DIVERGED_OBJECTIVE_DOMAIN;
  PetscBool& flag = snes->functiondomainerror;
#else
  PetscBool& flag = snes->domainerror;
#endif
  if (take_flag(snes, flag)) return SNES_DIVERGED_FUNCTION_DOMAIN;
  return {};
}

Domain domain_of(SNES snes, const Options& options) {
  PetscBool are_in_mesh = PETSC_FALSE;
  check(DMHasVariableBounds(snes->dm, &are_in_mesh));
  const auto compute = snes->ops->computevariablebounds;
  if (snes->usersetbounds == PETSC_FALSE && (compute != nullptr || are_in_mesh == PETSC_TRUE)) {
    for (Vec* side : {&snes->xl, &snes->xu}) {
      if (*side == nullptr) check(VecDuplicate(snes->vec_sol, side));
    }
    check(compute != nullptr ? compute(snes, snes->xl, snes->xu)
                             : DMComputeVariableBounds(snes->dm, snes->xl, snes->xu));
  }
  return {snes->vec_sol, snes->xl, snes->xu, options};
}

MatHessian::Routine jacobian_routine(SNES snes) {
  return [snes](Vec x) {
    snes->jacobiandomainerror = PETSC_FALSE;
    check(SNESComputeJacobian(snes, x, snes->jacobian, snes->jacobian_pre));
    if (take_flag(snes, snes->jacobiandomainerror)) throw Divergence{SNES_DIVERGED_JACOBIAN_DOMAIN};
    return std::pair(snes->jacobian, snes->jacobian_pre);
  };
}

}  // namespace

SnesProblem::SnesProblem(SNES snes, PC pc, Inverses& inverses, const Options& options)
    : domain(domain_of(snes, options)),
      hessian(jacobian_routine(snes), snes->vec_sol, domain, pc, inverses, options),
      snes_(snes),
      options_(options),
      place_(snes->vec_sol, domain.null_space) {
  if (snes->npc != nullptr) throw std::invalid_argument("arcqk takes no nonlinear preconditioner");
  PetscErrorCode (*routine)(SNES, Vec, PetscReal*, void*) = nullptr;
  check(SNESGetObjective(snes, &routine, nullptr));
  has_objective_ = routine != nullptr;
  check(VecDuplicate(snes->vec_func, work_.out()));
}

double SnesProblem::dot(ConstVector a, ConstVector b) const {
  return sum_over(snes_, std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0));
}

const std::vector<double>& SnesProblem::residual(ConstVector x) {
  if (place_.move_to(x)) {
    check(SNESComputeFunction(snes_, place_, work_));
    residual_.resize(x.size());
    copy(work_, residual_);
    residual_error_ = take_domain_error(snes_);
    if (residual_error_) std::ranges::fill(residual_, NAN);  // PETSc's infinity has a sign
  }
  return residual_;
}

std::vector<double> SnesProblem::as_gradient(ConstVector x, std::vector<double> residual) const {
  hessian.remove_rounding(x, residual);
  for (std::size_t i = 0; i < hessian.signs.size(); ++i) residual[i] *= hessian.signs[i];
  domain.null_space.remove_from(residual);
  return residual;
}

std::vector<double> SnesProblem::gradient(ConstVector x) { return as_gradient(x, residual(x)); }

double SnesProblem::objective(ConstVector x) {
  double f = 0;
  domain.null_space.write(x, work_);
  check(SNESComputeObjective(snes_, work_, &f));
  objective_error_ = take_domain_error(snes_);
  if (objective_error_) return NAN;
  if (PETSC_VERSION_LT(3, 20, 3) &&
      snes_->vec_rhs != nullptr)  // later ones take b'x off themselves
    f -= dot(numbers_of(snes_->vec_rhs), numbers_of(work_));
  return f;
}

// The slopes of f at both ends of the line from the base to x.
std::pair<double, double> SnesProblem::end_slopes(ConstVector x, ConstVector end_gradient) const {
  std::pair slopes(0.0, 0.0);
  for (std::size_t i = 0; i < x.size(); ++i) {
    slopes.first += base_gradient_[i] * (x[i] - base_[i]);
    slopes.second += end_gradient[i] * (x[i] - base_[i]);
  }
  return {sum_over(snes_, slopes.first), sum_over(snes_, slopes.second)};
}

bool SnesProblem::gives_up_objective() {
  if (!has_objective_ || domain_error()) return false;
  disagreements_ += ends_downhill(end_slopes(place_.numbers(), gradient(place_.numbers()))) ? 1 : 0;
  has_objective_ = disagreements_ < most_disagreements;
  if (!has_objective_)
    check(
        PetscInfo(snes_, "The objective contradicts the residual, so arcqk goes on without it\n"));
  return !has_objective_;
}

// f(x) - f(base) is the integral of the slope along the line between them, by Romberg's method. A
// step that ends downhill needs only its ends, and one that clearly rises no more digits.
double SnesProblem::rise_to(ConstVector x, ConstVector end_gradient) {
  const std::pair ends = end_slopes(x, end_gradient);
  std::vector<double> table{(ends.first + ends.second) / 2};
  if (!std::isfinite(ends.second)) return NAN;
  if (ends_downhill(ends)) return table[0];
  const double slack = small_slope * std::abs(ends.first);
  std::vector<double> point(x.size());
  std::vector<double> step(x.size());
  std::ranges::transform(x, base_, step.begin(), std::minus());
  for (std::size_t intervals = 2;; intervals *= 2) {
    const double width = 1 / static_cast<double>(intervals);
    double estimate = table[0] / 2;
    for (std::size_t k = 1; k < intervals; k += 2) {
      for (std::size_t i = 0; i < x.size(); ++i)
        point[i] = base_[i] + static_cast<double>(k) * width * step[i];
      estimate += width * dot(gradient(point), step);
    }
    if (!std::isfinite(estimate)) return NAN;
    const double before = table.back();
    double power = 1;
    for (double& entry : table)
      estimate += (estimate - std::exchange(entry, estimate)) / ((power *= 4) - 1);
    table.push_back(estimate);
    if (intervals == most_intervals || std::min(estimate, before) > 0 ||
        !(std::abs(estimate - before) > integral_tolerance * std::abs(estimate) + slack))
      return estimate;
  }
}

// A Jacobian that is symmetric at the start may not stay so, as with convection from rest.
void SnesProblem::evaluate_jacobian(ConstVector x) {
  residual(x);  // programs may count on this coming first
  if (!hessian.evaluate(x) || !std::has_single_bit(static_cast<std::size_t>(++jacobians_))) return;
  if (!(jacobians_ == 1 ? hessian.inspection() : hessian.inspect()).is_symmetric) {
    throw UnsymmetricJacobian(
        "arcqk needs a Jacobian that is symmetric, apart from Dirichlet rows, and this one is not "
        "symmetric; use another -snes_type, such as newtonls");
  }
}

const Inspection& SnesProblem::inspect_jacobian(ConstVector x) {
  evaluate_jacobian(x);
  return hessian.inspection();
}

Problem SnesProblem::describe(ConstVector x) {
  Problem problem = domain.with(Problem());
  problem.objective_and_gradient = [this](ConstVector at, Vector slopes) {
    std::ranges::copy(gradient(at), slopes.begin());
    return domain.share_of(has_objective_ ? objective(at) : base_objective_ + rise_to(at, slopes));
  };
  problem.gradient = [this](ConstVector at, Vector slopes) {
    std::ranges::copy(gradient(at), slopes.begin());
  };
  if (has_objective_)
    problem.objective = [this](ConstVector at) { return domain.share_of(objective(at)); };
  if (wants_matrix(options_)) {
    inspect_jacobian(x);
    hessian.describe(problem, [this](ConstVector at) { evaluate_jacobian(at); });
  }
  publish(x, 0);
  return problem;
}

// A routine may write to the solution vector, so x is copied there last.
void SnesProblem::publish(ConstVector x, double f) {
  if (holds_on_any(snes_, !std::ranges::equal(x, base_))) {
    base_residual_ = residual(x);
    base_.assign(x.begin(), x.end());
  }
  base_gradient_ = as_gradient(x, base_residual_);
  base_objective_ = f;
  copy(base_residual_, snes_->vec_func);
  domain.null_space.write(x, snes_->vec_sol);
}

bool SnesProblem::has_changed(ConstVector x) {
  const std::vector<double> now = solution();
  const bool has_moved = holds_on_any(snes_, !domain.null_space.is_written(x, snes_->vec_sol));
  if (has_moved) domain.null_space.start_from(snes_->vec_sol);
  place_.forget();
  residual(has_moved ? now : x);
  if (!has_moved && !holds_on_any(snes_, residual_ != base_residual_)) return false;
  hessian.forget();
  base_ = now;
  base_residual_ = residual_;
  publish(now, 0);
  return true;
}

}  // namespace arcqk::petsc
