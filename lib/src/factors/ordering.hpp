// Orders of a graph's nodes that keep a Cholesky factor small.
#pragma once

#include "factors/node_graph.hpp"

namespace arcqk {

// The graph's own order if that is a narrow band or a bandwidth was given, and else AMD's.
std::vector<std::int32_t> quick_order(const NodeGraph& graph);

// Nested dissection, by Scotch. It is the same in every run, starts no thread, and leaves the
// host's random numbers and signal handlers alone, which METIS does not.
std::vector<std::int32_t> dissected_order(const NodeGraph& graph);

// What that takes, in the cost model's unit. It is infinite if Scotch cannot take the graph.
double dissection_work(const NodeGraph& graph);

}  // namespace arcqk
