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
    check(SNESComputeJacobian(snes, x, snes->jacobian, snes->jacobian_pre));
    return std::pair(snes->jacobian, snes->jacobian_pre);
  };
}

}  // namespace

SnesProblem::SnesProblem(SNES snes, PC pc, const Options& options)
    : domain(domain_of(snes, options)),
      hessian(jacobian_routine(snes), snes->vec_sol, pc, options),
      snes_(snes),
      options_(options),
      place_(snes->vec_sol) {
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
  }
  return residual_;
}

std::vector<double> SnesProblem::gradient(ConstVector x) {
  std::vector<double> values = residual(x);
  for (std::size_t i = 0; i < hessian.signs.size(); ++i) values[i] *= hessian.signs[i];
  return values;
}

double SnesProblem::objective(ConstVector x) {
  double f = 0;
  copy(x, work_);
  check(SNESComputeObjective(snes_, work_, &f));
  if (PETSC_VERSION_LT(3, 21, 0) && snes_->vec_rhs != nullptr)
    f -= dot(numbers_of(snes_->vec_rhs), x);
  return f;
}

// The slopes of f at both ends of the line from the base to x.
std::pair<double, double> SnesProblem::end_slopes(ConstVector x, ConstVector end_gradient) const {
  std::pair slopes(0.0, 0.0);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double sign = hessian.signs.empty() ? 1 : hessian.signs[i];
    slopes.first += sign * base_residual_[i] * (x[i] - base_[i]);
    slopes.second += end_gradient[i] * (x[i] - base_[i]);
  }
  return {sum_over(snes_, slopes.first), sum_over(snes_, slopes.second)};
}

bool SnesProblem::gives_up_objective() {
  if (!has_objective_) return false;
  disagreements_ += ends_downhill(end_slopes(place_.numbers(), residual_)) ? 1 : 0;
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
  if (!std::isfinite(ends.second) || ends_downhill(ends)) return table[0];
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
  if (!hessian.inspect().is_symmetric) {
    throw std::invalid_argument(
        "arcqk needs a Jacobian that is symmetric, apart from Dirichlet rows, and this one is not "
        "symmetric; use another -snes_type, such as newtonls");
  }
}

// Equations are as often written as -F = 0, so rows with a negative diagonal change their sign. An
// objective or bounds fix the sign, which is then left alone.
const Inspection& SnesProblem::inspect_jacobian(ConstVector x) {
  evaluate_jacobian(x);
  const Inspection& found = hessian.inspection();
  if (std::exchange(has_signs_, true) || has_objective_ || domain.has_bounds()) return found;
  std::vector<double>& signs = hessian.signs;
  for (std::size_t i = 0; i < x.size(); ++i)
    signs.push_back((found.is_dirichlet[i] != 0 ? found.diagonal[i] < 0 : found.is_negative) ? -1
                                                                                             : 1);
  const bool has_coupled = holds_on_any(snes_, std::ranges::count(found.is_dirichlet, 0) > 0);
  if (!has_coupled || !holds_on_any(snes_, std::ranges::count(signs, -1) > 0)) signs.clear();
  return found;
}

Problem SnesProblem::describe(ConstVector x) {
  Problem problem = domain.with(Problem());
  base_objective_ = 0;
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
  return problem;
}

// A routine may write to the solution vector, so x is copied there last.
void SnesProblem::publish(ConstVector x, double f) {
  if (holds_on_any(snes_, !std::ranges::equal(x, base_))) {
    base_residual_ = residual(x);
    base_.assign(x.begin(), x.end());
  }
  base_objective_ = f;
  copy(base_residual_, snes_->vec_func);
  copy(x, snes_->vec_sol);
}

bool SnesProblem::has_changed(ConstVector x) {
  const std::vector<double> now = solution();
  place_.forget();
  if (!holds_on_any(snes_, residual(now) != base_residual_ || !std::ranges::equal(now, x)))
    return false;
  hessian.forget();
  base_ = now;
  base_residual_ = residual_;
  publish(now, 0);
  return true;
}

}  // namespace arcqk::petsc
