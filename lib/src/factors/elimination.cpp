#include "factors/elimination.hpp"

#include <numeric>
#include <utility>

namespace arcqk {

Elimination::Elimination(const NodeGraph& graph, std::vector<std::int32_t> given_order)
    : order(std::move(given_order)), place_of(order.size()), counts(order.size()) {
  for (std::int32_t place = 0; place < length(order); ++place) place_of[order[place]] = place;
  find_parents(graph);
  put_in_postorder();
  count_entries(graph);
  for (Index place = 0; place < length(order); ++place) {
    for (Index k = 0; k < graph.size_of(order[place]); ++k) {
      const auto count = static_cast<double>(counts[place] - k);
      entries += count;
      flops += count * count;
    }
  }
}

// Liu's method.
void Elimination::find_parents(const NodeGraph& graph) {
  parents.assign(order.size(), -1);
  std::vector<std::int32_t> ancestors(order.size(), -1);
  for (std::int32_t i = 0; i < graph.node_count(); ++i) {
    for (const std::int32_t other : graph.neighbours_of(order[i])) {
      for (std::int32_t j = place_of[other]; j >= 0 && j < i; j = std::exchange(ancestors[j], i)) {
        if (ancestors[j] < 0) parents[j] = i;
      }
    }
  }
}

// A node's largest subtree comes last, since that is the one with which it may share a panel.
void Elimination::put_in_postorder() {
  const Index count = length(order);
  std::vector<std::int32_t> sizes(count, 1);
  std::vector<std::int32_t> largest(count, -1);
  for (std::int32_t j = 0; j < count; ++j) {
    if (parents[j] < 0) continue;
    sizes[parents[j]] += sizes[j];
    std::int32_t& child = largest[parents[j]];
    if (child < 0 || sizes[j] >= sizes[child]) child = j;
  }
  std::vector<std::int32_t> moved(count);
  std::vector<std::int32_t> room_end(count);  // for a node's other subtrees
  auto roots_end = static_cast<std::int32_t>(count);
  const auto old_order = order;
  const auto old_parents = parents;
  for (Index j = count - 1; j >= 0; --j) {
    const std::int32_t parent = old_parents[j];
    if (parent >= 0 && largest[parent] == j) {
      moved[j] = moved[parent] - 1;
    } else {
      std::int32_t& end = parent < 0 ? roots_end : room_end[parent];
      moved[j] = std::exchange(end, end - sizes[j]) - 1;
    }
    room_end[j] = moved[j] - (largest[j] < 0 ? 0 : sizes[largest[j]]);
    order[moved[j]] = old_order[j];
    place_of[old_order[j]] = moved[j];
    parents[moved[j]] = parent < 0 ? -1 : moved[parent];
  }
}

// As Gilbert, Ng and Peyton do, with the nodes' sizes as weights. Row i of the factor is the union
// of the tree's paths from the matrix's entries up to i. Its weight is added where each path
// starts, and taken off where it joins the one before, and above i. A column sums its subtree.
void Elimination::count_entries(const NodeGraph& graph) {
  std::vector<std::int32_t> last_entry(order.size(), -1);
  std::vector<std::int32_t> top(order.size());  // leads to the first ancestor not yet passed
  std::iota(top.begin(), top.end(), 0);
  for (std::int32_t j = 0; j < graph.node_count(); ++j) {
    const auto add_entry = [&](std::int32_t node) {
      if (place_of[node] < j) return;
      counts[j] += graph.size_of(node);
      std::int32_t joint = std::exchange(last_entry[node], j);
      if (joint < 0) return;
      while (top[joint] != joint) joint = top[joint] = top[top[joint]];
      counts[joint] -= graph.size_of(node);
    };
    add_entry(order[j]);
    for (const std::int32_t other : graph.neighbours_of(order[j])) add_entry(other);
    if (parents[j] < 0) continue;
    counts[parents[j]] += counts[j] - graph.size_of(order[j]);
    top[j] = parents[j];
  }
}

}  // namespace arcqk
