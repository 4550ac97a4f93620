// The built-in solid as a simulation code would write it: derivatives worked out on paper, and a
// serial loop over the elements. It is the baseline for the formulas.
#pragma once

#include "simulations/solid.hpp"

namespace arcqk::bench {

// With `objective_and_gradient` and the sparse Hessian, in the same order as the formulas give.
Problem solid_by_hand(const problems::Cantilever& body);

}  // namespace arcqk::bench
