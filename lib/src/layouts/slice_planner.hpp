// Decides how a block of rows is cut into the packs of kernels.hpp's Slice.
#pragma once

#include <vector>

#include "kernels/kernels.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk {

// The source of a value that is only padding.
inline constexpr Index no_source = -1;

// A block in slices, with each value named by its source.
struct SlicePlan {
  std::vector<Slice> slices;
  std::vector<std::int32_t> indices;
  std::vector<Index> sources;
  std::vector<std::uint16_t> order;  // empty if the rows keep their order
  Index cost = 0;                    // the estimated time of its product, in quarter cycles

  // Appends a row's entries as packs along that row.
  void append_along_row(std::span<const Entry> row);
};

// Rows with more entries than this are left out of the slices, as if they were empty.
inline constexpr Index longest_sliced_row = 4096;

class SlicePlanner {
 public:
  SlicePlanner(const SortedRows& rows, Index column_count);

  // The cheaper of two plans for rows begin to end - 1: in their order, where neighbours share
  // columns and diagonals, or sorted by length, where gathers need little padding.
  SlicePlan plan(Index begin, Index end);

 private:
  using Rows = std::array<std::span<const Entry>, pack_size>;

  // Entries of a slice that share a column, or a diagonal.
  struct Group {
    Index key = 0;  // the column that the slice's first row has, or would have
    int size = 0;   // of entries not yet placed
    int pack = -1;  // its number among the chosen of its kind
  };
  struct Member {
    std::array<int, 2> groups;  // its diagonal's and its column's
    int row;
    int placed_as;  // which of the two has taken it, or -1
    Entry entry;
  };

  [[nodiscard]] std::span<const Entry> sliced_row(Index row) const;
  bool is_worth_sharing(Index begin, Index end);
  void add_slice(const Rows& rows, bool share, SlicePlan& plan);
  void form_groups(const Rows& rows);
  int join_group(Index key, int kind);
  std::array<int, 2> choose_groups();
  void add_groups(const std::array<int, 2>& counts, SlicePlan& plan);
  static void add_gathers(const Rows& rows, Slice& slice, SlicePlan& plan);

  const SortedRows& rows_;
  Index column_count_;

  // Workspace for one slice. A diagonal's group has an even slot in `table_`, a column's an odd
  // one.
  std::vector<int> table_;
  std::vector<Group> groups_;
  std::vector<Member> members_;
  std::array<std::vector<Entry>, pack_size> leftovers_;
};

}  // namespace arcqk
