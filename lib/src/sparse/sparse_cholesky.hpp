// Cholesky factors of a symmetric matrix plus a diagonal, by CHOLMOD's simplicial method.
#pragma once

#include "sparse/symmetric_matrix.hpp"

namespace arcqk {

class SparseCholesky {
 public:
  explicit SparseCholesky(Context& context) : context_(context) {}
  ~SparseCholesky();
  SparseCholesky(const SparseCholesky&) = delete;
  SparseCholesky& operator=(const SparseCholesky&) = delete;

  // Orders the matrix to reduce fill, or, given a bandwidth, takes only the entries that near to
  // the diagonal, in their order. Does nothing if both are the last ones.
  void analyze(const SymmetricMatrix& matrix, Index bandwidth = unlimited);

  // Known after analyze().
  [[nodiscard]] double factorization_flops() const { return flops_; }
  [[nodiscard]] double factor_entries() const { return entries_; }

  // Factors A + shift diag(weights), with the identity for empty weights, and counts that. Returns
  // false if the matrix is not positive definite. Minds the solve's clock.
  bool factorize(const CholmodMatrix& lower, double shift, ConstVector weights = {});

  // Solves with the factored matrix, returning r'z. r may be z.
  double solve(ConstVector r, Vector z);

 private:
  void permute(const CholmodMatrix& lower, Index bandwidth);

  Context& context_;
  std::optional<std::uint64_t> fingerprint_;
  Index bandwidth_ = 0;
  CholmodCommon common_;
  cholmod_factor* factor_ = nullptr;
  double flops_ = 0;
  double entries_ = 0;

  // CHOLMOD would permute the matrix anew for each factorisation, so that is done here once.
  Buffer<Index> order_;
  CholmodMatrix permuted_;  // with a whole diagonal
  Buffer<Index> sources_;   // of its values in A's, or -1
  Buffer<double> work_;
};

}  // namespace arcqk
