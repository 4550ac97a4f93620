#include "factors/block_pattern.hpp"

#include "storage/column_index.hpp"
#include "storage/column_runs.hpp"

namespace arcqk {

BlockPattern::BlockPattern(Executor& executor, const CholmodRows& matrix, Index columns) {
  ColumnRuns runs(columns);
  Buffer<Index> group_of(matrix.rows() + 1);
  executor.for_each(matrix.rows(), matrix.entry_count(), [&](Index row) {
    const bool is_new = row % deepest_group == 0 ||
                        !std::ranges::equal(matrix.columns_of(row), matrix.columns_of(row - 1));
    if (is_new) runs.cut_around(matrix.columns_of(row));
    group_of[row] = is_new ? 1 : 0;
  });
  starts_ = runs.starts(widest_block);
  const Buffer<std::int32_t> run_of = run_of_each(executor, starts_);

  const Index groups = counts_to_offsets(executor, group_of);
  Buffer<Index> first_rows(groups + 1);
  first_rows[groups] = matrix.rows();
  executor.for_each(matrix.rows(), 2 * matrix.rows(), [&](Index row) {
    if (group_of[row + 1] > group_of[row]) first_rows[group_of[row]] = row;
  });
  offsets_.resize(groups + 1);
  list_rows(executor, offsets_, cells_, matrix.entry_count(), [&](Index group, auto add) {
    const Index row = first_rows[group];
    Cell cell{matrix.offsets[row],
              static_cast<std::int32_t>(matrix.columns_of(row).size()),
              0,
              static_cast<std::int16_t>(first_rows[group + 1] - row),
              0,
              0};
    for (; cell.values < matrix.offsets[row + 1]; cell.values += cell.width, ++cell.earlier) {
      cell.run = run_of[matrix.columns[cell.values]];
      cell.width = static_cast<std::int16_t>(width(cell.run));
      add(cell);
    }
  });
  Buffer<std::int32_t> cell_runs(cells_.size());
  executor.for_each(cells_.size(), 3 * cells_.size(),
                    [&](Index k) { cell_runs[k] = cells_[k].run; });
  by_runs_ = index_columns(executor, offsets_, cell_runs.data(), run_count());
}

}  // namespace arcqk
