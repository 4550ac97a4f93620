// M = the diagonal blocks of J'J, each with a little of its own diagonal added.
#pragma once

#include <vector>

#include "preconditioners/preconditioner.hpp"

namespace arcqk {

class BlockJacobi final : public AbstractPreconditioner {
 public:
  // Dense blocks cost their size squared in memory and cubed in time, so larger ones are split.
  static constexpr Index largest_block = 64;

  explicit BlockJacobi(Context& context) : context_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override;
  void set_up() override { is_first_ = true; }
  void build(const Curvature& at) override;
  double solve(ConstVector r, Vector z) override;

 private:
  [[nodiscard]] Index block_count() const { return length(starts_) - 1; }
  void analyze(const GeneralMatrix& jacobian, std::span<const Index> sizes);
  void form_block(const CholmodRows& matrix, Index block, double* lower) const;

  Context& context_;
  bool is_first_ = true;
  std::optional<std::uint64_t> fingerprint_;
  std::vector<Index> sizes_;      // as the user gave them
  std::vector<Index> starts_;     // each block's first unknown, and then n
  std::vector<Index> positions_;  // of each block in `factors_`, and then their total length

  // For each block, the stretches of J's rows that lie in its columns. An entry's `column` is where
  // the stretch begins among the matrix's values, and its `source` is its length.
  SortedRows stretches_;
  Buffer<double> factors_;  // for each block the inverse of its Cholesky factor, by rows, packed
  Buffer<double> squares_;  // of the columns, as ColumnScaling remembers them
};

}  // namespace arcqk
