// Cholesky factors of A'A plus a diagonal, for a sparse A.
//
// With the local columns E and the kept ones F of A, and K the inverse of the factor of E'E,
//   W = K E'F,   S = F'F - W'W.
// K is block diagonal, and S gets a sparse factor. Each block is summed by one thread, in one
// order.
#pragma once

#include "base/function_ref.hpp"
#include "factors/schur_pattern.hpp"
#include "factors/sparse_cholesky.hpp"

namespace arcqk {

class IndexMap;

class GramFactors {
 public:
  // Analyses as far as takes linear time. The matrix must outlive its use.
  GramFactors(Context& context, const CholmodRows& a, Index columns)
      : context_(context), a_(a), pattern_(context.executor, a, columns), factors_(context) {}

  // The multiply-adds for K, W and S; the numbers in K and W; and bounds on the numbers and the
  // blocks in S.
  [[nodiscard]] double forming_work() const { return pattern_.local_work + pattern_.kept_work; }
  [[nodiscard]] double local_entries() const;
  [[nodiscard]] double most_kept_entries() const;
  [[nodiscard]] double most_kept_blocks() const { return pattern_.most_blocks; }

  [[nodiscard]] const SchurPattern& pattern() const { return pattern_; }

  // Finds the pattern of S and orders it, once. Its factor's costs are then known.
  void analyze();
  void settle() { factors_.settle(); }
  [[nodiscard]] const SparseCholesky& kept_factors() const { return factors_; }

  // Called once for each column, on any thread, with its squared length.
  using Addition = FunctionRef<double(Index column, bool is_local, double square)>;

  // From the matrix's present values. Returns false if the sum is not positive definite.
  bool factorize(Addition addition);

  // Solves with it, returning r'z. r may be z.
  double solve(ConstVector r, Vector z);

 private:
  using Cell = BlockPattern::Cell;

  [[nodiscard]] Block block_of(const Cell& cell) const {
    return {&a_.values[cell.values], cell.stride};
  }
  void multiply(Index columns, const BlockProduct& job) const;
  bool eliminate(Index run, Addition addition);
  void form_rows(Index run, Addition addition, IndexMap& positions);
  template <class Visit>
  void for_runs(bool are_local, const Visit& visit);

  Context& context_;
  const CholmodRows& a_;
  SchurPattern pattern_;
  Buffer<double> local_;  // for each local run, K' and then its blocks of W
  CholmodRows complement_;
  SparseCholesky factors_;
  Buffer<double> kept_;  // the kept entries of a solve's vector
};

}  // namespace arcqk
