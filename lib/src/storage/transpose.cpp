#include "storage/transpose.hpp"

namespace arcqk {

std::vector<TransposedPart> parts_for_transpose(Executor& executor, std::span<const Index> offsets,
                                                const std::int32_t* columns, Index column_count) {
  constexpr Index most_parts = 128;
  constexpr Index least_entries = 4'000;  // of a part
  const Index rows = length(offsets) - 1;
  const Index most_counts = 2 * column_count + offsets.back() / 2;
  std::vector<TransposedPart> parts(
      std::clamp<Index>(offsets.back() / least_entries, 1, most_parts));
  executor.for_each(length(parts), offsets.back(), [&](Index p) {
    const Index end_row = rows * (p + 1) / length(parts);
    auto least = static_cast<std::uint32_t>(column_count);
    std::int32_t most = -1;
    for (Index k = offsets[rows * p / length(parts)]; k < offsets[end_row]; ++k) {
      least = std::min(least, static_cast<std::uint32_t>(columns[k]));
      most = std::max(most, columns[k]);
    }
    parts[p] = {end_row, least, Index{most} + 1, 0};
  });
  while (true) {
    Index total = 0;
    for (const TransposedPart& part : parts)
      total += std::max<Index>(part.end_column - part.first_column, 0);
    if (total <= most_counts) break;
    for (Index p = 0; p < length(parts); p += 2) {
      const TransposedPart& next = parts[std::min(p + 1, length(parts) - 1)];
      parts[p / 2] = {next.end_row, std::min(parts[p].first_column, next.first_column),
                      std::max(parts[p].end_column, next.end_column), 0};
    }
    parts.resize(divide_up(length(parts), 2));
  }
  Index total = 0;
  for (TransposedPart& part : parts) {
    part.end_column = std::max(part.end_column, part.first_column);
    part.counts = std::exchange(total, total + part.end_column - part.first_column);
  }
  return parts;
}

}  // namespace arcqk
