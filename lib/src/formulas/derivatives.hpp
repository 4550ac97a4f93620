// Exact derivatives of a graph, as further nodes of it. The unknowns are its first inputs.
//
// Where a selection does not take a branch, nothing of that branch reaches a derivative.
#pragma once

#include "formulas/graph.hpp"

namespace arcqk::formulas {

// The outputs' gradients, one after another, by reverse or forward mode.
std::vector<Value> jacobian_of(Graph& graph, std::span<const Value> outputs, Index unknowns);

// The highest Alarm among the numbers that may carry their derivatives of this order out of range.
Value alarm_of(Graph& graph, std::span<const Value> outputs, Index unknowns, int order);

// The entries (i, j) with j <= i, row after row, by Gower and Mello's edge pushing.
std::vector<Value> hessian_of(Graph& graph, Value output, Index unknowns);

// The slopes of several outputs along a direction, by forward mode.
std::vector<Value> slopes_of(Graph& graph, std::span<const Value> outputs,
                             std::span<const Value> direction);

}  // namespace arcqk::formulas
