// The derivatives of a single operation.
#pragma once

#include "formulas/graph.hpp"

namespace arcqk::formulas {

// By its operands a and b, with their factors. A selection has none: it passes derivatives on.
struct Partials {
  std::array<Value, 2> first{};
  std::array<Value, 3> second{};  // by a twice, by a and b, and by b twice
};

Partials partials_of(Graph& graph, std::int32_t node);

}  // namespace arcqk::formulas
