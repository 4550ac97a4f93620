#include "factors/node_graph.hpp"

#include "storage/column_runs.hpp"
#include "storage/transpose.hpp"

namespace arcqk {

NodeGraph::NodeGraph(Executor& executor, const CholmodRows& lower, Index width) : bandwidth(width) {
  find_nodes(executor, lower);
  find_neighbours(executor, lower);
}

// A row continues a node if it is the last one with its own diagonal entry added.
void NodeGraph::find_nodes(Executor& executor, const CholmodRows& lower) {
  ColumnRuns runs(lower.rows());
  for_balanced_rows(executor, lower.offsets, [&](Index begin, Index end) {
    const auto part = [&](Index row) {
      return std::span(lower.columns.data() + lower.offsets[row],
                       lower.columns.data() + lower.lower_end(row));
    };
    for (Index row = begin; row < end; ++row) {
      const auto own = part(row);
      const auto before = own.first(std::max<std::size_t>(own.size(), 1) - 1);
      const bool continues = bandwidth == unlimited && !before.empty() && own.back() == row &&
                             before.back() == row - 1 && std::ranges::equal(before, part(row - 1));
      if (continues) continue;
      runs.cut_before(row);
      runs.cut_around(!own.empty() && own.back() == row ? before : own);
    }
  });
  starts = runs.starts(widest_node);
  node_of = run_of_each(executor, starts);
}

void NodeGraph::find_neighbours(Executor& executor, const CholmodRows& lower) {
  Buffer<Index> earlier_offsets(node_count() + 1);
  Buffer<std::int32_t> earlier;
  list_rows(executor, earlier_offsets, earlier, lower.entry_count(), [&](Index node, auto add) {
    for_blocks(lower, node, [&](std::int32_t other, Index /*position*/) {
      if (other != node) add(other);
    });
  });
  const auto count_of = [&](Index node) {
    return earlier_offsets[node + 1] - earlier_offsets[node];
  };
  offsets.resize(node_count() + 1);
  transpose(
      executor, earlier_offsets, earlier.data(), offsets, [](Index, Index) { return true; },
      count_of, [&](Index total) { neighbours.resize(total); },
      [&](Index node, Index /*k*/, Index to) { neighbours[to] = static_cast<std::int32_t>(node); });
  executor.for_each(node_count(), 2 * earlier.size(), [&](Index node) {
    std::copy_n(earlier.data() + earlier_offsets[node], count_of(node),
                neighbours.data() + offsets[node]);
  });
}

}  // namespace arcqk
