// The functions that a formula may call, by the names under which every language asks for them.
#pragma once

#include <string_view>

#include "formulas/graph.hpp"

namespace arcqk::formulas {

// Refuses an unknown name, or the wrong number of arguments.
Value call(Graph& graph, std::string_view function, std::span<const Value> arguments);

}  // namespace arcqk::formulas
