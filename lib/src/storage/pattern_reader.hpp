// Checks a user's pattern and walks over its entries, in parallel.
#pragma once

#include <arcqk/sparse.hpp>

#include <cstdint>
#include <string_view>

#include "parallel/executor.hpp"

namespace arcqk {

inline bool is_given(const SparsePattern& pattern) {
  return pattern.rows() > 0 || pattern.value_count() > 0;
}

class PatternReader {
 public:
  // Refuses a pattern that is absent, not rows by columns, or has an index out of range. `name` is
  // what the user calls it.
  PatternReader(Executor& executor, const SparsePattern& pattern, std::string_view name, Index rows,
                Index columns);

  // Differs between any two patterns, but for a chance of 2^-64.
  [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }

  [[nodiscard]] Index value_count() const { return pattern_.value_count_; }

  // Whether the pattern itself says that it is one triangle of a symmetric matrix.
  [[nodiscard]] bool is_declared_symmetric() const { return pattern_.stype_ != 0; }

  // Calls visit(row, column, position of the value) for each entry, counting from 0, from any
  // thread and in any order.
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    executor_.for_ranges(line_count(), work(),
                         [&](Index begin, Index end) { visit_lines(begin, end, visit); });
  }

  // A line is a row or a column, whichever the pattern is compressed by, or a single triplet.
  [[nodiscard]] Index line_count() const {
    if (pattern_.form_ == Form::triplets) return pattern_.value_count_;
    return pattern_.by_columns_ ? pattern_.columns_ : pattern_.rows_;
  }

  // Whether the lines are compressed, without gaps between them. The next two need that.
  [[nodiscard]] bool is_packed() const {
    return pattern_.form_ == Form::compressed && pattern_.lengths_.size() == 0 &&
           line_start(0) == 0 && line_start(line_count()) == value_count();
  }
  [[nodiscard]] Index base() const { return pattern_.base_; }
  [[nodiscard]] bool is_by_columns() const { return pattern_.by_columns_; }
  [[nodiscard]] Index line_start(Index line) const {
    return pattern_.outer_[line] - pattern_.base_;
  }
  [[nodiscard]] Index index_at(Index position) const {
    return pattern_.inner_[position] - pattern_.base_;
  }

  // Whether some line ends with an index beyond its own number.
  [[nodiscard]] bool has_entry_above_diagonal() const { return has_upper_; }

  // Whether entries whose index is below their line's number are to be ignored.
  [[nodiscard]] bool hides_leading_entries() const { return pattern_.stype_ < 0; }

 private:
  using Form = SparsePattern::Form;

  [[nodiscard]] Index work() const { return 3 * (line_count() + pattern_.value_count_); }
  [[nodiscard]] Index line_end(Index line) const {
    return pattern_.lengths_.size() == 0 ? line_start(line + 1)
                                         : line_start(line) + pattern_.lengths_[line];
  }
  void check_offsets(std::string_view name) const;
  void check_indices(std::string_view name);

  template <class Visit>
  void visit_lines(Index begin, Index end, const Visit& visit) const {
    const SparsePattern& p = pattern_;
    const auto visit_in_line = [&](Index line, Index index, Index position) {
      if (p.stype_ > 0 ? index > line : p.stype_ < 0 && index < line) return;
      visit(p.by_columns_ ? index : line, p.by_columns_ ? line : index, position);
    };
    const Index width = p.by_columns_ ? p.rows_ : p.columns_;
    for (Index line = begin; line < end; ++line) {
      if (p.form_ == Form::triplets) {
        visit(p.outer_[line] - p.base_, index_at(line), line);
      } else if (p.form_ == Form::dense) {
        for (Index index = 0; index < width; ++index)
          visit_in_line(line, index, line * width + index);
      } else {
        const Index last = line_end(line);
        for (Index k = line_start(line); k < last; ++k) visit_in_line(line, index_at(k), k);
      }
    }
  }

  Executor& executor_;
  const SparsePattern& pattern_;
  std::uint64_t fingerprint_ = 0;
  bool has_upper_ = false;
};

}  // namespace arcqk
