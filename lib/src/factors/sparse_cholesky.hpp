// Cholesky factors of a symmetric matrix plus a diagonal. CHOLMOD orders the unknowns; the
// factorisation is supernodal and left-looking, with the same bits on any threads.
#pragma once

#include "factors/supernodes.hpp"
#include "layouts/symmetric_matrix.hpp"

namespace arcqk {

class SparseCholesky {
 public:
  explicit SparseCholesky(Context& context) : context_(context) {}

  // Orders the matrix to reduce fill, or, given a bandwidth, takes only the entries that near to
  // the diagonal, in their order. Does nothing if both are the last ones.
  void analyze(const SymmetricMatrix& matrix, Index bandwidth = unlimited);

  // Like the above, but analyses the matrix at every call.
  void analyze(const CholmodRows& matrix, Index bandwidth = unlimited);

  [[nodiscard]] bool is_analyzed() const { return elimination_.has_value(); }

  // Known after analyze().
  [[nodiscard]] double factorization_flops() const { return elimination_->flops; }
  [[nodiscard]] double factor_entries() const { return elimination_->entries; }

  // Factors A + shift diag(weights), with the identity for empty weights, and counts that. Returns
  // false if the matrix is not positive definite. Minds the solve's clock.
  bool factorize(const CholmodRows& lower, double shift, ConstVector weights = {});

  // Solves with the factored matrix, returning r'z. r may be z.
  double solve(ConstVector r, Vector z);

 private:
  using Panel = Supernodes::Panel;
  using Task = Supernodes::Task;

  // Rows begin to end - 1 of a panel. The one that begins at 0 has the diagonal block.
  struct Slice {
    Index panel;
    Index begin;
    Index end;
  };

  void load(const CholmodRows& lower, double shift, ConstVector weights);
  bool factorize_level(Index level);
  bool factorize_short(const Task& task);
  void update(const Slice& slice, Index first, Index strip);
  bool eliminate(const Slice& slice);

  Context& context_;
  std::optional<std::uint64_t> fingerprint_;
  std::optional<Elimination> elimination_;
  std::optional<Supernodes> structure_;          // found at the first factorisation
  Buffer<double> values_;                        // with the inverse of each entry on the diagonal
  std::vector<std::pair<Slice, Index>> strips_;  // each with its first column
  Buffer<double> work_;
};

}  // namespace arcqk
