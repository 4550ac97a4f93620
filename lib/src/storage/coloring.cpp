#include "storage/coloring.hpp"

namespace arcqk {

Coloring::Coloring(Executor& executor, std::span<const Index> offsets, const std::int32_t* columns,
                   Index column_count, Index longest_row)
    : by_columns(index_columns(executor, offsets, columns, column_count)) {
  const Index rows = length(offsets) - 1;
  const auto size_of = [&](Index row) { return row < rows ? offsets[row + 1] - offsets[row] : 0; };
  bool has_full_row = false;
  for (Index row = 0; row < rows; ++row)
    has_full_row |= size_of(row) == column_count && size_of(row) <= longest_row;

  std::vector<Index> loners;
  std::vector<Index> group_of(column_count, column_count);
  std::vector<Index> barred_for(column_count + 1, -1);  // the last column that met each group
  for (Index j = 0; j < column_count; ++j) {
    if (has_full_row || size_of(j) > longest_row) {
      loners.push_back(j);
      continue;
    }
    for (const Entry& entry : by_columns.row(j)) {
      const Index row = entry.column;
      for (Index k = offsets[row]; k < entry.source && size_of(row) <= longest_row; ++k)
        barred_for[group_of[columns[k]]] = j;
    }
    Index group = 0;
    while (barred_for[group] == j) ++group;
    if (group == length(groups)) groups.emplace_back();
    groups[group].push_back(j);
    group_of[j] = group;
  }
  for (const Index j : loners) groups.push_back({j});
}

}  // namespace arcqk
