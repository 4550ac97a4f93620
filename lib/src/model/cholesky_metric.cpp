#include "model/cholesky_metric.hpp"

#include <algorithm>

namespace arcqk {

const SparseCholesky& CholeskyMetric::analyze(const SymmetricMatrix& hessian, Index bandwidth) {
  if (fingerprint_ != hessian.fingerprint() || bandwidth_ != bandwidth) {
    fingerprint_.reset();
    factors_.analyze(hessian.lower(), bandwidth);
    fingerprint_ = hessian.fingerprint();
    bandwidth_ = bandwidth;
  }
  return factors_;
}

void CholeskyMetric::factorize(const SymmetricMatrix& hessian, ConstVector row_sums) {
  // Some tau is always added, so that a singular Hessian does not pass by rounding. Above 1 the
  // matrix is diagonally dominant, which ends the search.
  constexpr double least_tau = 1e-14;
  const double growth = tau_ <= least_tau ? 100 : 10;
  tau_ = std::max(tau_ / 100, least_tau);
  while (!factors_.factorize(hessian.lower(), tau_, row_sums)) {
    if (tau_ > 2) throw Halt{Status::non_finite, "hessian_values"};
    tau_ = tau_ > 0.5 ? 4 : std::min(growth * tau_, 1.1);
  }
  const double flops_per_solve = 5 * std::max(factors_.factor_entries(), 1.0);
  solves_left_ = static_cast<Index>(factors_.factorization_flops() / flops_per_solve);
}

}  // namespace arcqk
