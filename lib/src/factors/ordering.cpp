#include "factors/ordering.hpp"

#include <numeric>

#include "storage/cholmod_session.hpp"
#include "storage/column_runs.hpp"
#include "storage/transpose.hpp"

namespace arcqk {

Elimination::Elimination(Executor& executor, const CholmodRows& lower, Index width)
    : bandwidth(width) {
  find_nodes(executor, lower);
  find_neighbours(executor, lower);
  order.resize(node_count());
  std::iota(order.begin(), order.end(), 0);
  const bool is_reordered = bandwidth == unlimited && node_count() > 0;
  if (is_reordered) order_by_minimum_degree();
  place_of.resize(order.size());
  for (std::int32_t place = 0; place < node_count(); ++place) place_of[order[place]] = place;
  find_parents();
  counts.resize(order.size());
  if (is_reordered) count_entries();
  for (Index place = 0; place < node_count(); ++place) {
    if (!is_reordered) counts[place] = std::min(bandwidth, node_count() - 1 - place) + 1;
    for (Index k = 0; k < size_of(order[place]); ++k) {
      const auto count = static_cast<double>(counts[place] - k);
      entries += count;
      flops += count * count;
    }
  }
}

// A row continues a node if it is the last one with its own diagonal entry added.
void Elimination::find_nodes(Executor& executor, const CholmodRows& lower) {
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

void Elimination::find_neighbours(Executor& executor, const CholmodRows& lower) {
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

// CHOLMOD also puts the order in a postorder of its tree.
void Elimination::order_by_minimum_degree() {
  std::vector<Index> ends{0};
  std::vector<Index> indices;
  for (Index node = 0; node < node_count(); ++node) {
    const auto all = neighbours_of(node);
    indices.insert(indices.end(), all.begin(), std::ranges::lower_bound(all, node));
    ends.push_back(length(indices));
  }
  indices.push_back(0);  // so that there is an array
  cholmod_sparse pattern{};
  pattern.nrow = pattern.ncol = node_count();
  pattern.nzmax = indices.size();
  pattern.p = ends.data();
  pattern.i = indices.data();
  pattern.stype = pattern.sorted = pattern.packed = 1;
  pattern.itype = CHOLMOD_LONG;
  pattern.xtype = CHOLMOD_PATTERN;
  pattern.dtype = CHOLMOD_DOUBLE;

  CholmodSession session(true);
  cholmod_common& common = session.common;
  common.supernodal = CHOLMOD_SIMPLICIAL;  // the supernodal module is under the GPL
  common.nmethods = 1;                     // and METIS belongs to the partition module
  common.method[0].ordering = CHOLMOD_AMD;
  cholmod_factor* factor = cholmod_l_analyze(&pattern, &common);
  session.check("order the matrix");
  std::copy_n(static_cast<const Index*>(factor->Perm), node_count(), order.begin());
  cholmod_l_free_factor(&factor, &common);
}

// Liu's method.
void Elimination::find_parents() {
  parents.assign(order.size(), -1);
  std::vector<std::int32_t> ancestors(order.size(), -1);
  for (std::int32_t i = 0; i < node_count(); ++i) {
    for (const std::int32_t other : neighbours_of(order[i])) {
      for (std::int32_t j = place_of[other]; j >= 0 && j < i; j = std::exchange(ancestors[j], i)) {
        if (ancestors[j] < 0) parents[j] = i;
      }
    }
  }
}

// As Gilbert, Ng and Peyton do, with the nodes' sizes as weights. Row i of the factor is the union
// of the tree's paths from the matrix's entries up to i. Its weight is added where each path
// starts, and taken off where it joins the one before, and above i. A column sums its subtree.
void Elimination::count_entries() {
  std::vector<std::int32_t> last_entry(order.size(), -1);
  std::vector<std::int32_t> top(order.size());  // leads to the first ancestor not yet passed
  std::iota(top.begin(), top.end(), 0);
  for (std::int32_t j = 0; j < node_count(); ++j) {
    const auto add_entry = [&](std::int32_t node) {
      if (place_of[node] < j) return;
      counts[j] += size_of(node);
      std::int32_t joint = std::exchange(last_entry[node], j);
      if (joint < 0) return;
      while (top[joint] != joint) joint = top[joint] = top[top[joint]];
      counts[joint] -= size_of(node);
    };
    add_entry(order[j]);
    for (const std::int32_t other : neighbours_of(order[j])) add_entry(other);
    if (parents[j] < 0) continue;
    counts[parents[j]] += counts[j] - size_of(order[j]);
    top[j] = parents[j];
  }
}

}  // namespace arcqk
