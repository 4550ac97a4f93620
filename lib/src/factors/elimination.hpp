// What a Cholesky factor costs if it takes the nodes in some order.
#pragma once

#include "factors/node_graph.hpp"

namespace arcqk {

struct Elimination {
  // The order is changed to a postorder of its tree, which has the same factor.
  Elimination(const NodeGraph& graph, std::vector<std::int32_t> given_order);

  std::vector<std::int32_t> order;  // the node in each place
  std::vector<std::int32_t> place_of;

  // By place: the next one in the elimination tree, or -1; and the entries in the factor's first
  // column there.
  std::vector<std::int32_t> parents;
  std::vector<Index> counts;

  double flops = 0;
  double entries = 0;

 private:
  void find_parents(const NodeGraph& graph);
  void put_in_postorder();
  void count_entries(const NodeGraph& graph);
};

}  // namespace arcqk
