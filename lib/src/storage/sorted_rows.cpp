#include "storage/sorted_rows.hpp"

#include <numeric>
#include <utility>
#include <vector>

namespace arcqk {

Index counts_to_offsets(Executor& executor, std::span<Index> counts) {
  constexpr Index chunk = 4096;
  const Index n = length(counts) - 1;
  const Index chunks = divide_up(n, chunk);
  const auto part = [&](Index c) {
    return counts.subspan(c * chunk, std::min(chunk, n - c * chunk));
  };

  std::vector<Index> starts(chunks + 1);
  executor.for_each(chunks, 3 * n, [&](Index c) {
    starts[c + 1] = std::accumulate(part(c).begin(), part(c).end(), Index{0});
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  executor.for_each(chunks, 3 * n, [&](Index c) {
    Index offset = starts[c];
    for (Index& count : part(c)) offset += std::exchange(count, offset);
  });
  return counts[n] = starts.back();
}

}  // namespace arcqk
