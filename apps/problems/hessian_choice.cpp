#include "problems/hessian_choice.hpp"

#include <algorithm>
#include <stdexcept>

namespace arcqk::problems {

bool uses_hessian(const Options& options) {
  return options.hessian == Hessian::automatic || options.hessian == Hessian::sparse ||
         options.hessian == Hessian::products;
}

bool wants_sparse_hessian(const std::string& name, Index n, const HessianCosts& costs,
                          const Options& options) {
  constexpr double negligible_cost = 2e6;  // a few milliseconds
  constexpr double max_entries = 1 << 28;  // modelling libraries keep sizes in 32 bits
  if (!uses_hessian(options)) return false;

  const auto order = static_cast<double>(n);
  const double entries = std::min(costs.matrix, order * (order + 1) / 2);
  const bool factors = options.method == Method::arcq ||
                       options.preconditioner == Preconditioner::banded ||
                       options.preconditioner == Preconditioner::cholesky;
  if (options.hessian == Hessian::sparse || factors) {
    if (entries <= max_entries && costs.matrix <= 4 * max_entries) return true;
    throw std::invalid_argument(name +
                                ": the Hessian is too dense to store; use --hessian=products "
                                "with --preconditioner=none or diagonal");
  }
  // The diagonal is estimated from products where the matrix would cost too much.
  if (options.hessian == Hessian::products && options.preconditioner != Preconditioner::diagonal) {
    return false;
  }
  return costs.matrix <= std::clamp(100 * costs.product, negligible_cost, 4 * max_entries) &&
         entries <= std::clamp(32 * costs.product, negligible_cost, max_entries);
}

}  // namespace arcqk::problems
