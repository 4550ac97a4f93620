#include "storage/stored_matrix.hpp"

#include "base/hash.hpp"
#include "base/text.hpp"
#include "storage/transpose.hpp"

namespace arcqk {
namespace {

// While sorting, an entry's column is doubled, plus 1 if it was mirrored from the upper triangle.
constexpr Index tagged(Index column, bool mirrored) { return 2 * column + (mirrored ? 1 : 0); }

// Calls visit(column, entries to add up) for each distinct column of a row. Where an entry came
// from both triangles, the mirrored copies are left out.
template <class Visit>
void for_each_column(std::span<const Entry> row, const Visit& visit) {
  for (std::size_t first = 0; first < row.size();) {
    const Index tag = row[first].column;
    std::size_t last = first + 1;
    while (last < row.size() && row[last].column == tag) ++last;
    visit(tag / 2, row.subspan(first, last - first));
    while (last < row.size() && row[last].column / 2 == tag / 2) ++last;
    first = last;
  }
}

}  // namespace

void StoredMatrix::set_symmetric_pattern(const PatternReader& pattern, Index n,
                                         bool may_hold_both) {
  nodes_.reset();
  has_mirror_ = drops_mirrors_ = false;
  if (is_in_stored_form(pattern, may_hold_both))
    return copy_pattern(pattern, n, Symmetry::symmetric);
  holds_both_ = false;
  const auto rows = sort_into_rows(executor_, n, [&](const auto& emit) {
    pattern.for_each_entry([&](Index row, Index column, Index position) {
      emit(std::max(row, column), tagged(std::min(row, column), column > row), position);
    });
  });
  merge_repeats(rows, pattern.value_count(), n, Symmetry::symmetric);
  triangle_entries_ = matrix_.entry_count();
}

void StoredMatrix::set_general_pattern(const PatternReader& pattern, Index rows, Index columns) {
  if (!pattern.is_by_columns() && !pattern.is_declared_symmetric() && has_sorted_lines(pattern))
    return copy_pattern(pattern, columns, Symmetry::general);
  const bool mirror = pattern.is_declared_symmetric() && rows == columns;
  const auto sorted = sort_into_rows(executor_, rows, [&](const auto& emit) {
    pattern.for_each_entry([&](Index row, Index column, Index position) {
      emit(row, tagged(column, false), position);
      if (mirror && row != column) emit(column, tagged(row, false), position);
    });
  });
  merge_repeats(sorted, pattern.value_count(), columns, Symmetry::general);
}

bool StoredMatrix::has_sorted_lines(const PatternReader& pattern) {
  if (!pattern.is_packed()) return false;
  std::atomic<bool> sorted{true};
  executor_.for_each(pattern.line_count(), pattern.value_count(), [&](Index line) {
    const Index last = pattern.line_start(line + 1);
    for (Index k = pattern.line_start(line) + 1; k < last; ++k) {
      if (pattern.index_at(k) <= pattern.index_at(k - 1)) sorted = false;
    }
  });
  return sorted;
}

// Sorted lines serve as they are if they end at the diagonal, or if each entry has its mirror
// image, which a sum of hashes shows. By symmetry, it does not matter whether they are rows or
// columns.
bool StoredMatrix::is_in_stored_form(const PatternReader& pattern, bool may_hold_both) {
  if (!pattern.is_packed() || pattern.hides_leading_entries()) return false;
  std::atomic<bool> sorted{true};
  std::atomic<Index> upper{0};
  std::atomic<std::uint64_t> balance{0};
  executor_.for_ranges(
      pattern.line_count(), 3 * pattern.value_count(), [&](Index begin, Index end) {
        Index own_upper = 0;
        std::uint64_t own_balance = 0;
        for (Index line = begin; line < end; ++line) {
          Index previous = -1;
          bool ascending = true;
          const Index last = pattern.line_start(line + 1);
          for (Index k = pattern.line_start(line); k < last; ++k) {
            const Index index = pattern.index_at(k);
            ascending &= index > std::exchange(previous, index);
            own_upper += index > line ? 1 : 0;
          }
          if (!ascending) return sorted.store(false);
        }
        for (Index line = begin; line < end && may_hold_both && pattern.has_entry_above_diagonal();
             ++line) {
          const Index last = pattern.line_start(line + 1);
          for (Index k = pattern.line_start(line); k < last; ++k) {
            const Index index = pattern.index_at(k);
            own_balance +=
                mix_bits(std::min(line, index) << 32 | std::max(line, index)) * (index - line);
          }
        }
        upper += own_upper;
        balance += own_balance;
      });
  holds_both_ = upper > 0;
  triangle_entries_ = pattern.value_count() - upper;
  return sorted &&
         (!holds_both_ || (may_hold_both && balance == 0 && !pattern.is_declared_symmetric() &&
                           pattern.has_entry_above_diagonal()));
}

void StoredMatrix::copy_pattern(const PatternReader& pattern, Index column_count,
                                Symmetry symmetry) {
  const Index entries = pattern.value_count();
  Buffer<Index>& offsets = matrix_.offsets;
  offsets.resize(pattern.line_count() + 1);
  executor_.for_each(offsets.size(), 3 * offsets.size(),
                     [&](Index i) { offsets[i] = pattern.line_start(i); });
  matrix_.allocate(executor_, column_count, symmetry);
  std::int32_t* columns = matrix_.columns.data();
  executor_.for_each(entries, 2 * entries,
                     [&](Index k) { columns[k] = static_cast<std::int32_t>(pattern.index_at(k)); });
  in_order_ = true;
}

FullRows StoredMatrix::full_rows() {
  const Buffer<Index>& offsets = matrix_.offsets;
  const std::span columns = matrix_.columns;
  const ConstVector values = matrix_.values;
  if (holds_both_) return {offsets, columns.data(), values.data(), nullptr};
  if (!has_mirror_) {
    const auto place = [&](Index column, Index source, Index position) {
      mirror_columns_[position] = static_cast<std::int32_t>(column);
      mirror_sources_[position] = source;
    };
    mirror_offsets_.resize(offsets.size());
    transpose(
        executor_, offsets, columns.data(), mirror_offsets_, std::not_equal_to(),
        [&](Index row) { return matrix_.offsets[row + 1] - matrix_.offsets[row]; },
        [&](Index entries) { mirror_columns_.resize(entries), mirror_sources_.resize(entries); },
        place);
    for_each_entry([&](Index row, Index column, Index k) {
      place(column, k, mirror_offsets_[row] + k - matrix_.offsets[row]);
    });
    has_mirror_ = true;
  }
  return {mirror_offsets_, mirror_columns_.data(), values.data(), mirror_sources_.data()};
}

const Nodes& StoredMatrix::nodes() {
  const Index n = matrix_.rows();
  if (!nodes_) {
    nodes_ = holds_both_ || may_have_nodes(executor_, matrix_)
                 ? node_finder_.find(executor_, full_rows())
                 : Nodes{n, 1, n, nullptr};
  }
  return *nodes_;
}

void StoredMatrix::merge_repeats(const SortedRows& rows, Index value_count, Index columns,
                                 Symmetry symmetry) {
  const Index n = rows.row_count();
  Buffer<Index>& entry_offsets = matrix_.offsets;
  entry_offsets.resize(n + 1);
  Buffer<Index> source_offsets(n + 1);
  for_balanced_rows(executor_, rows.offsets, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      entry_offsets[i] = source_offsets[i] = 0;
      for_each_column(rows.row(i), [&](Index /*column*/, std::span<const Entry> repeats) {
        ++entry_offsets[i];
        source_offsets[i] += length(repeats);
      });
    }
  });
  const Index entries = counts_to_offsets(executor_, entry_offsets);
  sources_.resize(counts_to_offsets(executor_, source_offsets));
  drops_mirrors_ = sources_.size() < rows.entries.size();
  const bool has_repeats = sources_.size() > entries;
  first_sources_.resize(has_repeats ? entries + 1 : 0);
  matrix_.allocate(executor_, columns, symmetry);

  std::atomic<bool> in_order{!has_repeats && entries == value_count};
  for_balanced_rows(executor_, rows.offsets, [&](Index begin, Index end) {
    bool moved = false;
    for (Index i = begin; i < end; ++i) {
      Index k = entry_offsets[i];
      Index next = source_offsets[i];
      for_each_column(rows.row(i), [&](Index column, std::span<const Entry> repeats) {
        if (has_repeats) first_sources_[k] = next;
        moved |= repeats.front().source != k;
        matrix_.columns[k++] = static_cast<std::int32_t>(column);
        for (const Entry& entry : repeats) sources_[next++] = entry.source;
      });
    }
    if (moved) in_order.store(false);
  });
  if (has_repeats) first_sources_[entries] = sources_.size();
  in_order_ = in_order;
  if (in_order_) sources_ = {};
  input_.resize(in_order_ ? 0 : value_count);
}

void StoredMatrix::set_input(ConstVector values, std::string_view name) {
  const Vector to = input();
  if (values.size() != to.size())
    refuse(name, " has ", values.size(), " values, and its pattern needs ", to.size());
  executor_.for_ranges(length(to), 2 * length(to), [&](Index begin, Index end) {
    std::copy(values.begin() + begin, values.begin() + end, to.begin() + begin);
  });
}

void StoredMatrix::take_input() {
  if (in_order_) return;
  const Vector values = matrix_.values;
  const Index work = 3 * sources_.size();
  if (first_sources_.size() == 0) {
    executor_.for_each(length(values), work, [&](Index k) { values[k] = input_[sources_[k]]; });
    return;
  }
  executor_.for_each(length(values), work, [&](Index k) {
    double sum = 0;
    for (Index s = first_sources_[k]; s < first_sources_[k + 1]; ++s) sum += input_[sources_[s]];
    values[k] = sum;
  });
}

}  // namespace arcqk
