// A user's matrix in CHOLMOD's storage: sorted, without repeats, and one triangle if symmetric.
#pragma once

#include "sparse/cholmod_matrix.hpp"
#include "sparse/pattern_reader.hpp"
#include "sparse/sorted_rows.hpp"

namespace arcqk {

class StoredMatrix {
 public:
  explicit StoredMatrix(Executor& executor) : executor_(executor) {}

  // Keeps the lower triangle of a symmetric matrix of order n.
  void set_symmetric_pattern(const PatternReader& pattern, Index n);

  // Keeps every entry, and both triangles of a pattern that is declared symmetric.
  void set_general_pattern(const PatternReader& pattern, Index rows, Index columns);

  // Where the user writes values, in the order of their pattern. If that is the stored order, this
  // is CHOLMOD's own array.
  [[nodiscard]] Vector input() { return in_order_ ? matrix_.values() : Vector(input_); }

  // Carries the input's values into the matrix.
  void take_input();

  [[nodiscard]] const CholmodMatrix& matrix() const { return matrix_; }

  // Calls visit(row, column, position in matrix().values()) for each stored entry, in parallel.
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    const auto offsets = matrix_.offsets();
    const auto columns = matrix_.columns();
    for_balanced_rows(executor_, offsets, [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row) {
        for (Index k = offsets[row]; k < offsets[row + 1]; ++k) visit(row, columns[k], k);
      }
    });
  }

 private:
  [[nodiscard]] bool is_sorted_lower_triangle(const PatternReader& pattern) const;
  void copy_pattern(const PatternReader& pattern, Index n);
  void merge_repeats(const SortedRows& rows, Index columns, bool symmetric, Index value_count);

  Executor& executor_;
  CholmodMatrix matrix_;
  bool in_order_ = false;
  Buffer<double> input_;
  Buffer<Index> sources_;        // positions in the input
  Buffer<Index> first_sources_;  // entry k adds those from first_sources_[k] on; empty: just one
};

}  // namespace arcqk
