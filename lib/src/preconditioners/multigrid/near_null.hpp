// The vectors along which the Hessian barely curves, which each coarse level must reproduce.
#pragma once

#include <arcqk/problem.hpp>

#include "storage/block_matrix.hpp"

namespace arcqk {

// For each node, a row of `count` numbers for each unknown that it could have.
struct NearNull {
  Index count = 0;
  Buffer<double> values;
};

// The user's own; else the rigid-body modes at x, if there are coordinates; else a constant for
// each kind of unknown.
NearNull find_near_null(Context& context, const BlockMatrix& a, const Problem& problem,
                        ConstVector x);

}  // namespace arcqk
