// The lowest eigenpair of H v = lambda B v, for a diagonal B, on the unknowns that may move.
//
// It minimises the Rayleigh quotient by conjugate gradients, with exact line searches and the
// planner's preconditioner.
#pragma once

#include <arcqk/mode.hpp>

#include "steps/subproblem.hpp"

namespace arcqk {

// The subproblem must be at the point. Empty masses stand for ones. `mode` holds the best pair so
// far, also if a limit ends the search.
void search_lowest_mode(Context& context, Subproblem& subproblem, const Point& point,
                        ConstVector masses, Mode& mode);

}  // namespace arcqk
