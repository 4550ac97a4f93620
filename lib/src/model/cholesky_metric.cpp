#include "model/cholesky_metric.hpp"

#include <algorithm>

#include "base/tune.hpp"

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
  const double least_tau = TUNE(least_tau, 1e-14);
  const bool was_definite = tau_ <= least_tau;
  tau_ = std::max(tau_ / TUNE(tau_down, 100), least_tau);
  const double growth = was_definite ? 100 : 10;
  while (!factors_.factorize(hessian.lower(), tau_, row_sums)) {
    if (tau_ > 2) throw Halt{Status::non_finite, "hessian_values"};
    tau_ = tau_ > 0.5 ? 4 : std::min(growth * tau_, 1.1);
  }
}

}  // namespace arcqk
