// An energy, written as formulas, as a Model.
#pragma once

#include <arcqk/formulas.hpp>

#include "problems/model.hpp"

namespace arcqk::problems {

// The model's unknowns are the free entries of `start`. It keeps nothing of its arguments.
Model model_of(std::string name, Energy& energy, ConstVector start);

// 0, 1, 2, ...: the indices for a term at each node.
std::vector<int> each_node(const SumOfTerms& sum);

}  // namespace arcqk::problems
