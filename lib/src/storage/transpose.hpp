// The transpose of a pattern, in parallel and with one possible result.
#pragma once

#include <utility>
#include <vector>

#include "storage/sorted_rows.hpp"

namespace arcqk {

// Consecutive rows, with a count for each column in the range that they meet.
struct TransposedPart {
  Index end_row;
  Index first_column;
  Index end_column;
  Index counts;  // where this part's counts begin
};

// Rows that are near each other mostly meet columns that are, so many parts need few counts. Where
// they do not, there are fewer parts. Negative columns are left out.
std::vector<TransposedPart> parts_for_transpose(Executor& executor, std::span<const Index> offsets,
                                                const std::int32_t* columns, Index column_count);

// Sets `out_offsets` for a pattern's columns, calls allocate(), and then place(row, position there,
// position in the transpose) for each entry, with each column's rows ascending. Column j keeps
// room_before(j) places free ahead of those. Entries with keep(row, column) false are left out.
template <class Keep, class Room, class Allocate, class Place>
void transpose(Executor& executor, std::span<const Index> offsets, const std::int32_t* columns,
               std::span<Index> out_offsets, const Keep& keep, const Room& room_before,
               const Allocate& allocate, const Place& place) {
  const Index n = length(out_offsets) - 1;
  const std::vector<TransposedPart> parts = parts_for_transpose(executor, offsets, columns, n);
  Buffer<std::int32_t> counts(parts.back().counts + parts.back().end_column -
                              parts.back().first_column);
  const auto for_parts = [&](const auto& visit) {
    executor.for_each(length(parts), 6 * offsets.back(), [&](Index p) {
      const Index shift = parts[p].counts - parts[p].first_column;
      for (Index row = p > 0 ? parts[p - 1].end_row : 0; row < parts[p].end_row; ++row) {
        for (Index k = offsets[row]; k < offsets[row + 1]; ++k) {
          if (keep(row, columns[k])) visit(counts[shift + columns[k]]++, row, k);
        }
      }
    });
  };
  executor.for_each(counts.size(), counts.size(), [&](Index i) { counts[i] = 0; });
  for_parts([](Index /*earlier*/, Index /*row*/, Index /*k*/) {});
  executor.for_ranges(n, 3 * (n + counts.size()), [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) out_offsets[j] = room_before(j);
    for (const TransposedPart& part : parts) {
      for (Index j = std::max(begin, part.first_column); j < std::min(end, part.end_column); ++j) {
        const auto before = static_cast<std::int32_t>(out_offsets[j]);
        out_offsets[j] += std::exchange(counts[part.counts + j - part.first_column], before);
      }
    }
  });
  allocate(counts_to_offsets(executor, out_offsets));
  for_parts(
      [&](Index earlier, Index row, Index k) { place(row, k, out_offsets[columns[k]] + earlier); });
}

}  // namespace arcqk
