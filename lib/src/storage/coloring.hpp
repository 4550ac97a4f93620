// Groups of columns that share no row, so that one difference serves a whole group. This is Curtis,
// Powell and Reid's method, with a greedy choice.
#pragma once

#include <vector>

#include "storage/column_index.hpp"

namespace arcqk {

struct Coloring {
  Coloring() = default;

  // A row with more than `longest_row` entries does not count, and the column of the same number
  // gets a group to itself: a symmetric matrix has that row in that column.
  Coloring(Executor& executor, std::span<const Index> offsets, const std::int32_t* columns,
           Index column_count, Index longest_row = unlimited);

  SortedRows by_columns;  // see index_columns()
  std::vector<std::vector<Index>> groups;
};

}  // namespace arcqk
