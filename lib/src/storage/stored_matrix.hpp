// A user's matrix, sorted and without repeats. A symmetric one holds its lower triangle, and the
// upper one too if the user's arrays already have that form.
#pragma once

#include <optional>

#include "storage/nodes.hpp"
#include "storage/pattern_reader.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk {

class StoredMatrix {
 public:
  explicit StoredMatrix(Executor& executor) : executor_(executor) {}

  void set_symmetric_pattern(const PatternReader& pattern, Index n, bool may_hold_both = true);

  // Keeps every entry, and both triangles of a pattern that is declared symmetric.
  void set_general_pattern(const PatternReader& pattern, Index rows, Index columns);

  // Where the user writes values, in the order of their pattern. If that is the stored order, this
  // is the storage itself.
  [[nodiscard]] Vector input() { return in_order_ ? Vector(matrix_.values) : Vector(input_); }

  // Copies them there, or refuses a wrong number. The user knows the matrix as `name`.
  void set_input(ConstVector values, std::string_view name);

  // Carries the input's values into the matrix.
  void take_input();

  [[nodiscard]] const CholmodRows& rows() const { return matrix_; }

  [[nodiscard]] cholmod_sparse_struct& cholmod() { return matrix_.cholmod(executor_); }

  // For values that come from elsewhere than the input.
  [[nodiscard]] Vector values() { return matrix_.values; }

  // Of a symmetric matrix. The last two are worked out when first asked for.
  [[nodiscard]] bool holds_both() const { return holds_both_; }
  [[nodiscard]] bool drops_mirrors() const { return drops_mirrors_; }
  [[nodiscard]] Index triangle_entries() const { return triangle_entries_; }
  FullRows full_rows();
  const Nodes& nodes();

  // Calls visit(row, column, position in rows().values) for each stored entry, in parallel.
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    const auto& offsets = matrix_.offsets;
    const auto& columns = matrix_.columns;
    for_balanced_rows(executor_, offsets, [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row) {
        for (Index k = offsets[row]; k < offsets[row + 1]; ++k) visit(row, columns[k], k);
      }
    });
  }

 private:
  bool is_in_stored_form(const PatternReader& pattern, bool may_hold_both);
  bool has_sorted_lines(const PatternReader& pattern);
  void copy_pattern(const PatternReader& pattern, Index column_count, Symmetry symmetry);
  void merge_repeats(const SortedRows& rows, Index value_count, Index columns, Symmetry symmetry);

  Executor& executor_;
  CholmodRows matrix_;
  bool holds_both_ = false;
  bool drops_mirrors_ = false;  // whether some given entries only repeat their mirror images
  Index triangle_entries_ = 0;
  std::optional<Nodes> nodes_;
  NodeFinder node_finder_;
  bool has_mirror_ = false;
  Buffer<Index> mirror_offsets_;  // the pattern of both triangles
  Buffer<std::int32_t> mirror_columns_;
  Buffer<Index> mirror_sources_;

  bool in_order_ = false;
  Buffer<double> input_;
  Buffer<Index> sources_;        // positions in the input
  Buffer<Index> first_sources_;  // entry k adds those from first_sources_[k] on; empty: just one
};

}  // namespace arcqk
