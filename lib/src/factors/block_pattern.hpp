// A pattern as dense blocks. Its columns are cut into short runs, such as a camera or a point, and
// its rows into groups that meet the same runs, such as an observation's.
#pragma once

#include <vector>

#include "kernels/kernels.hpp"
#include "storage/cholmod_rows.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk {

class BlockPattern {
 public:
  // Groups also end at each multiple of this many rows, which the usual depths divide.
  static constexpr Index deepest_group = 60;

  // Where a group meets a run. Its values are rows of the matrix's own.
  struct Cell {
    Index values;
    std::int32_t stride;
    std::int32_t run;
    std::int16_t depth;
    std::int16_t width;
    std::int32_t earlier;  // cells in its group
  };

  BlockPattern(Executor& executor, const CholmodRows& matrix, Index columns);

  [[nodiscard]] Index run_count() const { return length(starts_) - 1; }
  [[nodiscard]] Index start(Index run) const { return starts_[run]; }
  [[nodiscard]] Index width(Index run) const { return starts_[run + 1] - starts_[run]; }

  // A run's cells. An entry's `column` is the group, and its `source` the cell.
  [[nodiscard]] std::span<const Entry> cells_of_run(Index run) const { return by_runs_.row(run); }
  [[nodiscard]] const Cell& cell(Index k) const { return cells_[k]; }
  [[nodiscard]] std::span<const Cell> cells_of_group(Index group) const {
    return {cells_.data() + offsets_[group], cells_.data() + offsets_[group + 1]};
  }
  [[nodiscard]] Index cell_count() const { return cells_.size(); }

 private:
  std::vector<std::int32_t> starts_;
  Buffer<Index> offsets_;
  Buffer<Cell> cells_;
  SortedRows by_runs_;
};

}  // namespace arcqk
