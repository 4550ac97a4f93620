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
  if (!uses_hessian(options)) return false;
  constexpr double most_entries = 1 << 28;  // modelling libraries keep sizes in 32 bits
  const auto order = static_cast<double>(n);
  const double entries = std::min(costs.matrix, order * (order + 1) / 2);
  const bool fits = costs.matrix <= 4 * most_entries && entries <= most_entries;
  if (!cost::demands_matrix(options))
    return fits && cost::may_use_matrix(options) && costs.is_worth_offering(entries);
  if (fits) return true;
  throw std::invalid_argument(name +
                              ": the Hessian is too dense to store; use --hessian=products "
                              "with --preconditioner=none or diagonal");
}

}  // namespace arcqk::problems
