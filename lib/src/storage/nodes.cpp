#include "storage/nodes.hpp"

#include "storage/sorted_rows.hpp"

namespace arcqk {
namespace {

// Nodes are worth having if at least one in so many rows belongs to the node of the row before.
constexpr Index rarest_continuation = 4;

}  // namespace

bool may_have_nodes(Executor& executor, const CholmodRows& lower) {
  std::atomic<Index> count{0};
  for_balanced_rows(executor, lower.offsets, [&](Index begin, Index end) {
    Index own = 0;
    for (Index i = std::max<Index>(begin, 1); i < end; ++i) {
      const auto last = lower.columns_of(i - 1);
      const auto row = lower.columns_of(i);
      own += row.size() >= last.size() && std::ranges::equal(last, row.first(last.size())) ? 1 : 0;
    }
    count += own;
  });
  return rarest_continuation * count >= lower.rows();
}

Nodes NodeFinder::find(Executor& executor, const FullRows& rows) {
  const Index n = rows.rows();
  const Nodes singles{n, 1, n, nullptr};
  Buffer<bool> continues(n);
  for_balanced_rows(executor, rows.offsets, [&](Index begin, Index end) {
    const auto row = [&](Index i) { return rows.columns + rows.offsets[i]; };
    for (Index i = begin; i < end; ++i) {
      continues[i] =
          i > 0 && row(i + 1) > row(i) && std::equal(row(i - 1), row(i), row(i), row(i + 1));
    }
  });
  const auto for_runs = [&](const auto& visit) {
    for (Index first = 0, last = 1; first < n; first = last++) {
      while (last < n && continues[last]) ++last;
      visit(first, last - first);
    }
  };
  if (rarest_continuation * std::count(continues.begin(), continues.end(), true) < n)
    return singles;

  // The usual size is that of the runs which hold most unknowns. Longer runs are split.
  std::array<Index, largest_node + 1> held{};
  for_runs([&](Index /*first*/, Index run) {
    Index part = std::min(run, largest_node);
    while (run % part != 0) --part;
    held[part] += run;
  });
  const Index size = std::max_element(held.begin() + 1, held.end()) - held.begin();
  Index count = 0;
  for_runs([&](Index /*first*/, Index run) { count += divide_up(run, size); });
  if (size == 1 || 4 * count * size > 5 * n) return singles;
  if (count * size == n) return {count, size, n, nullptr};

  starts_.resize(count + 1);
  Index next = 0;
  for_runs([&](Index first, Index run) {
    for (Index k = 0; k < run; k += size) starts_[next++] = static_cast<std::int32_t>(first + k);
  });
  starts_[count] = static_cast<std::int32_t>(n);
  return {count, size, n, starts_.data()};
}

}  // namespace arcqk
