// The built-in problem double-well.
#pragma once

#include "problems/model.hpp"

namespace arcqk::problems {

// f(u) = u'Lu / 2 + (kappa / 4) sum (u_i^2 - 1)^2 on a grid of size^3 points, from u = 0.1, with L
// the 7-point matrix and kappa = 400 / (size + 1)^2. Throws std::invalid_argument for a size that
// is not positive or cannot fit in memory.
Model double_well(Index size);

}  // namespace arcqk::problems
