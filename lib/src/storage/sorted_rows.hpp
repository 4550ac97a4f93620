// Sorts a stream of entries into rows, in parallel and with one possible result.
#pragma once

#include <algorithm>
#include <atomic>
#include <compare>
#include <span>

#include "parallel/executor.hpp"

namespace arcqk {

struct Entry {
  Index column;
  Index source;  // the position of its value in some array

  friend auto operator<=>(const Entry&, const Entry&) = default;
};

// Rows of entries, each sorted by column and then by source.
struct SortedRows {
  Buffer<Index> offsets;
  Buffer<Entry> entries;

  [[nodiscard]] Index row_count() const { return offsets.size() - 1; }
  [[nodiscard]] std::span<const Entry> row(Index i) const {
    return {entries.data() + offsets[i], entries.data() + offsets[i + 1]};
  }
};

// Turns counts, followed by one spare element, into offsets. Returns the last, their total.
Index counts_to_offsets(Executor& executor, std::span<Index> counts);

// Makes as many lists as `offsets` has elements, less one. list(row, add) must call add(item) for
// each of a row's items. It is run twice.
template <class Item, class List>
void list_rows(Executor& executor, std::span<Index> offsets, Buffer<Item>& items, Index work,
               const List& list) {
  executor.for_each(length(offsets) - 1, work, [&](Index row) {
    Index count = 0;
    list(row, [&count](const Item& /*item*/) { ++count; });
    offsets[row] = count;
  });
  items.resize(counts_to_offsets(executor, offsets));
  executor.for_each(length(offsets) - 1, work, [&](Index row) {
    Item* next = items.data() + offsets[row];
    list(row, [&next](const Item& item) { *next++ = item; });
  });
}

// produce(emit) must call emit(row, column, source) for each entry, from any threads. It is run
// twice.
template <class Produce>
SortedRows sort_into_rows(Executor& executor, Index row_count, const Produce& produce) {
  const auto take_next = [](Index& counter) {
    return std::atomic_ref<Index>(counter).fetch_add(1, std::memory_order_relaxed);
  };
  SortedRows rows;
  rows.offsets.resize(row_count + 1);
  executor.for_each(row_count, 3 * row_count, [&](Index i) { rows.offsets[i] = 0; });
  produce([&](Index row, Index /*column*/, Index /*source*/) { take_next(rows.offsets[row]); });
  rows.entries.resize(counts_to_offsets(executor, rows.offsets));

  Buffer<Index> next(row_count);
  executor.for_each(row_count, 3 * row_count, [&](Index i) { next[i] = rows.offsets[i]; });
  produce([&](Index row, Index column, Index source) {
    rows.entries[take_next(next[row])] = {column, source};
  });
  executor.for_each(row_count, 4 * rows.entries.size(), [&](Index i) {
    Entry* first = rows.entries.data() + rows.offsets[i];
    Entry* last = rows.entries.data() + rows.offsets[i + 1];
    if (!std::is_sorted(first, last)) std::sort(first, last);
  });
  return rows;
}

// Calls body(begin, end) on ranges of rows with about equal numbers of entries plus rows.
// `offsets` has one element more than there are rows.
template <class Body>
void for_balanced_rows(Executor& executor, std::span<const Index> offsets, const Body& body) {
  const Index rows = length(offsets) - 1;
  const Index weight = offsets.back() + rows;
  const auto row_at = [&](Index target) {
    const auto before = [&](const Index& offset) {
      return offset + (&offset - offsets.data()) < target;
    };
    return std::partition_point(offsets.begin(), offsets.end(), before) - offsets.begin();
  };
  executor.for_ranges(weight, 2 * weight,
                      [&](Index begin, Index end) { body(row_at(begin), row_at(end)); });
}

}  // namespace arcqk
