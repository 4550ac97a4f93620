#include "minimize/admission.hpp"

#include <algorithm>
#include <cmath>

#include "base/buffer.hpp"
#include "base/paired.hpp"
#include "base/text.hpp"

namespace arcqk {
namespace {

bool has_stale_slopes(const Problem& p) {
  const auto is_replaced = [](const auto& callback) { return callback && !is_paired(callback); };
  return is_paired(p.slopes.predict) &&
         (is_replaced(p.hessian_values) || is_replaced(p.hessian_matrix) ||
          is_replaced(p.hessian_product));
}

template <class... Callbacks>
void restore_traps(const WithoutTraps& traps, Callbacks&... callbacks) {
  if (traps.hides_any()) (traps.restore_in(callbacks), ...);
}

}  // namespace

std::optional<Problem> adjusted(const Problem& problem, const WithoutTraps& traps) {
  if (!traps.hides_any() && !has_stale_slopes(problem)) return {};
  Problem p = problem;
  if (has_stale_slopes(p)) p.slopes = {};
  restore_traps(traps, p.objective, p.gradient, p.objective_and_gradient, p.prepare,
                p.hessian_product, p.hessian_values, p.hessian_matrix, p.hessian_remainder,
                p.slopes.hessian_product, p.slopes.hessian_values, p.slopes.hessian_matrix);
  return p;
}

std::optional<LeastSquaresProblem> adjusted(const LeastSquaresProblem& problem,
                                            const WithoutTraps& traps) {
  if (!traps.hides_any()) return {};
  LeastSquaresProblem p = problem;
  restore_traps(traps, p.residuals, p.prepare, p.jacobian_values, p.jacobian_matrix,
                p.jacobian_product, p.jacobian_transpose_product);
  return p;
}

void require_one_rank(const Problem& problem) {
  if (!problem.reduction) return;
  if (problem.step_limit) refuse("step_limit cannot work across ranks");
  if (problem.hessian_remainder) refuse("hessian_remainder cannot work across ranks");
}

void require_one_rank(const LeastSquaresProblem& problem) {
  if (problem.reduction && problem.step_limit) refuse("step_limit cannot work across ranks");
}

void check_masses(ConstVector masses, Index n) {
  if (!masses.empty() && length(masses) != n)
    refuse("masses has ", masses.size(), " entries; it needs one for each of the ", n,
           " unknowns, or none");
  const auto bad =
      std::ranges::find_if(masses, [](double mass) { return !(mass > 0 && mass < HUGE_VAL); });
  if (bad != masses.end())
    refuse("entry ", bad - masses.begin(), " of masses (counting from 0) is ", *bad,
           "; it must be positive");
}

}  // namespace arcqk
