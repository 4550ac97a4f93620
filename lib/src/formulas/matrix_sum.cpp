#include "formulas/matrix_sum.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "base/text.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk::formulas {
namespace {

// Places that are no longer needed are given up once the pattern is this many times too large.
constexpr Index most_waste = 2;

}  // namespace

void OwnRows::List::clear() {
  for (const std::int32_t column : columns_) is_listed_[column] = 0;
  columns_.clear();
}

void OwnRows::List::add(std::span<const std::int32_t> more) {
  for (const std::int32_t column : more) {
    if (std::exchange(is_listed_[column], 1) == 0) columns_.push_back(column);
  }
}

std::span<const std::int32_t> OwnRows::List::sorted() {
  if (!std::ranges::is_sorted(columns_)) std::ranges::sort(columns_);
  return columns_;
}

void OwnRows::set_pattern(Executor& executor, Index count, Index work,
                          FunctionRef<void(Index, List&)> write) {
  const auto each_row = [&](const auto& visit) {
    executor.for_ranges(count, work, [&](Index begin, Index end) {
      List list(count);
      for (Index row = begin; row < end; ++row, list.is_of_row_before = true) {
        write(row, list);
        visit(row, list.sorted());
      }
    });
  };
  Buffer<Index> starts(count + 1);
  each_row([&](Index row, const auto& columns) { starts[row] = length(columns); });
  const Index entries = counts_to_offsets(executor, starts);
  if (entries > INT32_MAX)
    refuse("the Hessian has ", entries, " entries, and that of an energy may have ", INT32_MAX);
  columns_.resize(entries);
  values_.resize(entries);
  each_row([&](Index row, const auto& columns) {
    std::ranges::copy(columns, columns_.begin() + starts[row]);
  });
  offsets_.resize(count + 1);
  std::ranges::transform(starts, offsets_.begin(),
                         [](Index start) { return static_cast<std::int32_t>(start); });
}

RowsView MatrixSum::add(Executor& executor, std::span<const RowsView> parts) {
  const bool has_pattern = !sum_.view().offsets.empty();
  if (!has_pattern && parts.size() == 1) return parts[0];
  if (!has_pattern || !fill(executor, parts)) {
    widen(executor, {parts.begin(), parts.end()});
    fill(executor, parts);
  }
  return sum_.view();
}

// Returns false if an entry has no place.
bool MatrixSum::fill(Executor& executor, std::span<const RowsView> parts) {
  const RowsView sum = sum_.view();
  std::atomic<bool> fits = true;
  executor.for_each(sum.count(), 4 * length(sum.values), [&](Index row) {
    const Index end = sum.offsets[row + 1];
    std::fill(sum.values.begin() + sum.offsets[row], sum.values.begin() + end, 0.0);
    for (const RowsView& part : parts) {
      Index place = sum.offsets[row];
      for (Index k = part.offsets[row]; k < part.offsets[row + 1]; ++k) {
        while (place < end && sum.columns[place] != part.columns[k]) ++place;
        if (place == end) return void(fits = false);
        sum.values[place++] += part.values[k];
      }
    }
  });
  return fits;
}

void MatrixSum::widen(Executor& executor, std::vector<RowsView> parts) {
  Index entries = 0;
  for (const RowsView& part : parts) entries += length(part.columns);
  const RowsView old = sum_.view();
  if (!old.offsets.empty() && length(old.columns) < most_waste * entries) parts.push_back(old);
  OwnRows wider;
  wider.set_pattern(executor, parts[0].count(), 4 * entries, [&](Index row, OwnRows::List& list) {
    list.clear();
    for (const RowsView& part : parts) list.add(part.row(row));
  });
  sum_ = std::move(wider);
}

}  // namespace arcqk::formulas
