// The library's sparse storage: a cholmod_sparse, sorted, packed and without repeats. Its columns
// are read as rows here, so to CHOLMOD a Jacobian is J', and a lower triangle is an upper one.
#pragma once

#include <algorithm>
#include <limits>

#include "parallel/executor.hpp"

struct cholmod_sparse_struct;

namespace arcqk {

enum class Symmetry { general, symmetric };

class CholmodRows {
 public:
  // CHOLMOD's 32-bit routines take up to so many rows, columns and entries.
  static constexpr Index most_narrow = std::numeric_limits<std::int32_t>::max() - 64;

  // Once `offsets` are set: makes the matrix, and leaves its columns and values unset and
  // untouched. Allocates only for a larger one, or another number of rows.
  void allocate(Executor& executor, Index column_count, Symmetry symmetry,
                Index narrow_limit = most_narrow);

  // For CHOLMOD's routines; those with an `l` if its `itype` says so.
  cholmod_sparse_struct& cholmod(Executor& executor);

  // Its `p`, always in 64 bits; its `i`; and its `x`. The kernels read 32-bit columns, so those
  // of a 64-bit matrix stand apart, and reach its `i` only when cholmod() is called.
  Buffer<Index> offsets;
  std::span<std::int32_t> columns;
  Vector values;

  [[nodiscard]] Index rows() const { return offsets.size() - 1; }
  [[nodiscard]] Index entry_count() const { return length(columns); }

  [[nodiscard]] std::span<const std::int32_t> columns_of(Index row) const {
    return {columns.data() + offsets[row], columns.data() + offsets[row + 1]};
  }

  // The position after a row's last entry in the lower triangle.
  [[nodiscard]] Index lower_end(Index row) const {
    Index end = offsets[row + 1];
    if (end == offsets[row] || columns[end - 1] <= row) return end;
    return std::upper_bound(columns.data() + offsets[row], columns.data() + end, row) -
           columns.data();
  }

  // -1 if there is no such entry.
  [[nodiscard]] Index position_of(Index row, Index column) const {
    const auto all = columns_of(row);
    const auto found = std::ranges::lower_bound(all, column);
    return found != all.end() && *found == column ? offsets[row] + (found - all.begin()) : -1;
  }
  [[nodiscard]] double at(Index row, Index column) const {
    const Index k = position_of(row, column);
    return k >= 0 ? values[k] : 0;
  }

 private:
  struct Release {
    void operator()(cholmod_sparse_struct* matrix) const;
  };

  std::unique_ptr<cholmod_sparse_struct, Release> matrix_;
  Buffer<std::int32_t> narrow_columns_;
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
