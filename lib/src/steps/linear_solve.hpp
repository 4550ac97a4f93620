// H v = b on the unknowns that may move, by conjugate gradients with the planner's preconditioner.
#pragma once

#include "steps/subproblem.hpp"

namespace arcqk {

// The subproblem must be at the point. Returns false if H is not positive definite beyond rounding.
bool solve_linear(Context& context, Subproblem& subproblem, const Point& point, ConstVector b,
                  Vector v);

}  // namespace arcqk
