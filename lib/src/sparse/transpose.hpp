// The transpose of a pattern, in parallel and with one possible result.
#pragma once

#include <utility>

#include "sparse/sorted_rows.hpp"

namespace arcqk {

// Sets `out_offsets` for a pattern's columns, calls allocate(), and then place(row, position there,
// position in the transpose) for each entry, with each column's rows ascending. Column j keeps
// room_before(j) places free ahead of those. Entries with keep(row, column) false are left out.
template <class Keep, class Room, class Allocate, class Place>
void transpose(Executor& executor, std::span<const Index> offsets, const std::int32_t* columns,
               std::span<Index> out_offsets, const Keep& keep, const Room& room_before,
               const Allocate& allocate, const Place& place) {
  const Index rows = length(offsets) - 1;
  const Index n = length(out_offsets) - 1;
  const Index work = 6 * offsets.back();
  // Each part has a count for every column, so there are no more parts than that is worth.
  const Index parts = std::clamp<Index>(4 * offsets.back() / (n + 1), 1, executor.threads());
  Buffer<std::int32_t> counts(parts * n);
  const auto for_parts = [&](const auto& visit) {
    executor.for_each(parts, work, [&](Index part) {
      for (Index row = rows * part / parts; row < rows * (part + 1) / parts; ++row) {
        for (Index k = offsets[row]; k < offsets[row + 1]; ++k) {
          if (keep(row, columns[k])) visit(counts[part * n + columns[k]]++, row, k);
        }
      }
    });
  };
  executor.for_each(counts.size(), counts.size(), [&](Index i) { counts[i] = 0; });
  for_parts([](Index /*earlier*/, Index /*row*/, Index /*k*/) {});
  executor.for_each(n, 3 * counts.size(), [&](Index j) {
    out_offsets[j] = room_before(j);
    for (Index part = 0; part < parts; ++part) {
      const auto before = static_cast<std::int32_t>(out_offsets[j]);
      out_offsets[j] += std::exchange(counts[part * n + j], before);
    }
  });
  allocate(counts_to_offsets(executor, out_offsets));
  for_parts(
      [&](Index earlier, Index row, Index k) { place(row, k, out_offsets[columns[k]] + earlier); });
}

}  // namespace arcqk
