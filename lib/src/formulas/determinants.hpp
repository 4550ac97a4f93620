// Finds a solid's deformation gradients in a graph, by their determinants.
#pragma once

#include "formulas/graph.hpp"

namespace arcqk::formulas {

// The matrices, row after row, whose determinants the graph computes, in whatever order of
// operations. Their entries are linear in the unknowns, and row i depends on the nodes' field i
// alone. A row's sign, and a column's scale, may be other than in the formula.
std::vector<std::vector<Value>> find_deformations(const Graph& graph,
                                                  const std::vector<bool>& is_linear, Index fields);

}  // namespace arcqk::formulas
