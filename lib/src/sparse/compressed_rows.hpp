// The library's own sparse storage: rows with ascending columns and no repeats.
#pragma once

#include <algorithm>

#include "base/buffer.hpp"

namespace arcqk {

struct CompressedRows {
  Buffer<Index> offsets;
  Buffer<std::int32_t> columns;
  Buffer<double> values;

  // Leaves all three arrays unset, and untouched.
  void allocate(Index row_count, Index entries) {
    offsets.resize(row_count + 1);
    columns.resize(entries);
    values.resize(entries);
  }

  [[nodiscard]] Index rows() const { return offsets.size() - 1; }
  [[nodiscard]] Index entry_count() const { return columns.size(); }

  [[nodiscard]] std::span<const std::int32_t> columns_of(Index row) const {
    return {columns.data() + offsets[row], columns.data() + offsets[row + 1]};
  }

  // The position after a row's last entry in the lower triangle.
  [[nodiscard]] Index lower_end(Index row) const {
    Index end = offsets[row + 1];
    if (end == offsets[row] || columns[end - 1] <= row) return end;
    return std::upper_bound(&columns[offsets[row]], columns.data() + end, row) - columns.data();
  }

  [[nodiscard]] double at(Index row, Index column) const {
    const std::int32_t* end = columns.data() + offsets[row + 1];
    const std::int32_t* found = std::lower_bound(columns.data() + offsets[row], end, column);
    return found != end && *found == column ? values[found - columns.data()] : 0;
  }
};

// Both triangles of a symmetric matrix, as a view.
struct FullRows {
  std::span<const Index> offsets;
  const std::int32_t* columns;
  const double* values;
  const Index* sources;  // of each entry among the values; null if they are in order

  [[nodiscard]] Index rows() const { return length(offsets) - 1; }
  [[nodiscard]] Index source(Index k) const { return sources == nullptr ? k : sources[k]; }
};

}  // namespace arcqk
