// A symmetric matrix's graph, on nodes: runs of consecutive unknowns that meet the same others.
#pragma once

#include <vector>

#include "parallel/executor.hpp"
#include "storage/cholmod_rows.hpp"

namespace arcqk {

struct NodeGraph {
  static constexpr Index widest_node = 24;

  // Of a stored lower triangle; or, given a bandwidth, of its entries that near to the diagonal.
  NodeGraph(Executor& executor, const CholmodRows& lower, Index bandwidth);

  [[nodiscard]] Index node_count() const { return length(starts) - 1; }
  [[nodiscard]] Index size_of(Index node) const { return starts[node + 1] - starts[node]; }
  [[nodiscard]] std::span<const std::int32_t> neighbours_of(Index node) const {
    return {neighbours.data() + offsets[node], neighbours.data() + offsets[node + 1]};
  }

  // Calls visit(another node, position in the row) for the blocks up to a node's diagonal one.
  template <class Visit>
  void for_blocks(const CholmodRows& lower, Index node, const Visit& visit) const {
    const Index row = starts[node];
    for (Index k = lower.offsets[row], end = lower.lower_end(row); k < end;) {
      const std::int32_t other = node_of[lower.columns[k]];
      if (row - lower.columns[k] <= bandwidth) visit(other, k - lower.offsets[row]);
      k += size_of(other);
    }
  }

  Index bandwidth;
  std::vector<std::int32_t> starts;  // each node's first unknown, and then n
  Buffer<std::int32_t> node_of;
  Buffer<Index> offsets;
  Buffer<std::int32_t> neighbours;  // in ascending order

 private:
  void find_nodes(Executor& executor, const CholmodRows& lower);
  void find_neighbours(Executor& executor, const CholmodRows& lower);
};

}  // namespace arcqk
