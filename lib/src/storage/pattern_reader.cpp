#include "storage/pattern_reader.hpp"

#include <atomic>
#include <limits>

#include "base/hash.hpp"
#include "base/text.hpp"

namespace arcqk {

PatternReader::PatternReader(Executor& executor, const SparsePattern& pattern,
                             std::string_view name, Index rows, Index columns)
    : executor_(executor), pattern_(pattern) {
  if (pattern.form_ == Form::none) refuse(name, " is not set");
  if (pattern.rows_ != rows || pattern.columns_ != columns) {
    refuse(name, " is ", pattern.rows_, " by ", pattern.columns_, "; it must be ", rows, " by ",
           columns);
  }
  // The SIMD layouts keep 32-bit column indices.
  constexpr Index largest = std::numeric_limits<std::int32_t>::max();
  if (rows > largest || columns > largest) {
    refuse(name, " is ", rows, " by ", columns, "; a sparse matrix may have at most ", largest,
           " rows and columns. Supply products instead");
  }
  if (pattern.form_ == Form::compressed) check_offsets(name);
  check_indices(name);
  if (!is_packed()) return;
  std::atomic<bool> has_upper{false};
  executor.for_ranges(line_count(), 3 * line_count(), [&](Index begin, Index end) {
    for (Index line = begin; line < end && !has_upper; ++line) {
      const Index last = line_start(line + 1) - 1;
      if (last >= line_start(line) && index_at(last) > line) has_upper = true;
    }
  });
  has_upper_ = has_upper;
}

void PatternReader::check_offsets(std::string_view name) const {
  if (line_start(line_count()) > value_count()) {
    refuse(name, " was made with ", value_count(), " entries, and its offsets now give ",
           line_start(line_count()), "; make it again after changing its arrays");
  }
  executor_.for_each(line_count(), 3 * line_count(), [&](Index line) {
    const Index start = pattern_.outer_[line];
    const Index next = pattern_.outer_[line + 1];
    if (start < pattern_.base_ || next < start) {
      refuse(name, ": offset ", line + pattern_.base_, " is ", start, " and the next is ", next,
             "; offsets must not decrease");
    }
    if (pattern_.lengths_.size() > 0 &&
        (pattern_.lengths_[line] < 0 || pattern_.lengths_[line] > next - start)) {
      refuse(name, ": column ", line, " claims ", pattern_.lengths_[line],
             " entries and has room for ", next - start);
    }
  });
}

void PatternReader::check_indices(std::string_view name) {
  const Index rows = pattern_.rows_;
  const Index columns = pattern_.columns_;
  const int base = pattern_.base_;
  std::atomic<std::uint64_t> hash{mix_bits(mix_bits(mix_bits(rows) + columns) + value_count()) +
                                  (is_declared_symmetric() ? 1 : 0)};
  executor_.for_ranges(line_count(), work(), [&](Index begin, Index end) {
    std::uint64_t sum = 0;
    visit_lines(begin, end, [&](Index row, Index column, Index position) {
      if (row < 0 || row >= rows || column < 0 || column >= columns) [[unlikely]] {
        refuse(name, ": entry ", position + base, " is at row ", row + base, ", column ",
               column + base, ", outside the ", rows, " by ", columns,
               " matrix (indices count from ", base, ")");
      }
      sum += mix_bits((row << 32 | column) + (position + 1) * golden_step);
    });
    hash += sum;
  });
  fingerprint_ = hash;
}

}  // namespace arcqk
