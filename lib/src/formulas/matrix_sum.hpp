// Adds square sparse matrices whose patterns may change from one call to the next.
#pragma once

#include <arcqk/sparse.hpp>

#include <algorithm>

#include "parallel/executor.hpp"

namespace arcqk::formulas {

// A view of sorted compressed rows.
struct RowsView {
  std::span<const std::int32_t> offsets;
  std::span<const std::int32_t> columns;
  Vector values;

  static RowsView of(const SparsePattern& pattern, Vector values) {
    return {pattern.outer().as<std::int32_t>(), pattern.inner().as<std::int32_t>(), values};
  }
  [[nodiscard]] Index count() const { return length(offsets) - 1; }
  [[nodiscard]] std::span<const std::int32_t> row(Index i) const {
    return columns.subspan(offsets[i], offsets[i + 1] - offsets[i]);
  }
  // Which must have a place.
  [[nodiscard]] double& diagonal(Index i) const {
    return values[offsets[i] + (std::ranges::lower_bound(row(i), i) - row(i).begin())];
  }
  [[nodiscard]] SparseMatrix matrix() const {
    return {SparsePattern::compressed_rows(count(), count(), offsets, columns), values};
  }
};

// A square matrix that owns its rows.
class OwnRows {
 public:
  // A row's columns, as a union of sorted lists.
  class List {
   public:
    explicit List(Index count) : is_listed_(count) {}
    void clear();
    void add(std::span<const std::int32_t> more);
    std::span<const std::int32_t> sorted();

    bool is_of_row_before = false;

   private:
    std::vector<std::int32_t> columns_;
    std::vector<char> is_listed_;
  };

  // write(row, list) makes the list that row's. It is run twice.
  void set_pattern(Executor& executor, Index count, Index work,
                   FunctionRef<void(Index, List&)> write);

  // Without a pattern it has no offsets.
  [[nodiscard]] RowsView view() { return {offsets_, columns_, values_}; }

 private:
  Buffer<std::int32_t> offsets_;
  Buffer<std::int32_t> columns_;
  Buffer<double> values_;
};

// The sum keeps its pattern for as long as the parts fit into it, since a solver analyses each new
// one.
class MatrixSum {
 public:
  // Valid until the next call, and for as long as the first part is.
  RowsView add(Executor& executor, std::span<const RowsView> parts);

 private:
  bool fill(Executor& executor, std::span<const RowsView> parts);
  void widen(Executor& executor, std::vector<RowsView> parts);

  OwnRows sum_;
};

}  // namespace arcqk::formulas
