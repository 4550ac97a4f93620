// M = H + tau D, with H the Hessian or a band of it, D its absolute row sums, and tau just large
// enough to make M positive definite.
#pragma once

#include <optional>

#include "model/operator.hpp"
#include "sparse/sparse_cholesky.hpp"

namespace arcqk {

class CholeskyMetric final : public Metric {
 public:
  explicit CholeskyMetric(Context& context) : factors_(context) {}

  // Begins a solve. The analysis of the last pattern is kept.
  void restart() {
    tau_ = 0;
    solves_left_ = 0;
  }

  // A factor serves later iterates too, until solving with it has cost about as much as a new one.
  [[nodiscard]] bool is_fresh() const { return solves_left_ > 0; }

  // Analyses the pattern, unless that has been done.
  const SparseCholesky& analyze(const SymmetricMatrix& hessian, Index bandwidth);

  void factorize(const SymmetricMatrix& hessian, ConstVector row_sums);

  double solve(ConstVector r, Vector z) override {
    --solves_left_;
    return factors_.solve(r, z);
  }

 private:
  SparseCholesky factors_;
  std::optional<std::uint64_t> fingerprint_;
  Index bandwidth_ = 0;
  double tau_ = 0;
  Index solves_left_ = 0;
};

}  // namespace arcqk
