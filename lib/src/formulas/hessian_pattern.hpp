// The pattern of an energy's Hessian, and the way from the sums of a block of terms into it.
#pragma once

#include "formulas/term_set.hpp"
#include "formulas/unknowns.hpp"

namespace arcqk::formulas {

// Both triangles in sorted compressed rows, with a dense block for each node and for each pair of
// nodes that meet. The sums of a block of terms are two tables: the lower triangle of each node's
// block, and then the block of each pair. Each table has a last row for lanes without a term.
class HessianPattern {
 public:
  // Both must outlive the pattern.
  HessianPattern(Executor& executor, const TermSets& sets, const Unknowns& unknowns);

  [[nodiscard]] SparsePattern pattern() const {
    return SparsePattern::compressed_rows(unknowns_.count(), unknowns_.count(), offsets_, columns_);
  }

  // Like TermSet::rows, in the table of pairs.
  [[nodiscard]] const std::uint16_t* rows(Index set, Index batch, Index pair) const {
    return &plans_[set].rows[(batch * length(sets_[set]->formula().pairs) + pair) * batch_size];
  }

  // Where the table of pairs starts among a block's sums, and where it ends.
  [[nodiscard]] Index pairs_start(Index set, Index block) const;
  [[nodiscard]] Index sum_count(Index set, Index block) const;

  // Adds the sums of the nodes from `begin` to `end` - 1 of the block's list, and of the pairs
  // whose later node is one of those.
  void add(Index set, Index block, const double* sums, Index begin, Index end, Vector values) const;

 private:
  // The two nodes, in the block's list; and where the pair's block and its transpose start.
  struct Pair {
    std::uint16_t later;
    std::uint16_t earlier;
    std::array<std::int32_t, 2> positions;
  };
  struct Plan {
    Buffer<std::uint16_t> rows;
    std::vector<std::vector<Pair>> pairs;  // of each block, ascending

    // For each block's nodes, if they have several fields: the length of the node's rows in the
    // matrix, or 0 if one of its fields is fixed.
    std::vector<std::vector<std::int32_t>> widths;
  };

  void list_pairs(Executor& executor, const TermSet& terms, Plan& plan) const;
  void find_positions(Executor& executor);
  void list_widths(Executor& executor, const TermSet& terms, Plan& plan) const;

  template <class Entry>
  void add_block(Index row_node, Index column_node, double* to, const Entry& entry) const;

  const TermSets& sets_;
  const Unknowns& unknowns_;
  std::vector<Plan> plans_;
  Buffer<std::int32_t> diagonals_;  // where each node's own block starts
  Buffer<std::int32_t> offsets_;
  Buffer<std::int32_t> columns_;
};

}  // namespace arcqk::formulas
