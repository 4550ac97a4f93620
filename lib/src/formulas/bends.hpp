// Sharp terms. Beside a narrow bend the curvature is all but 0, and Newton's steps cross it to and
// fro. So the slope is kept as an unknown, which lags behind the exact one and stays within its
// range, and the curvature is the secant to where the function has that slope.
#pragma once

#include "formulas/anatomy.hpp"
#include "formulas/lifted_step.hpp"

namespace arcqk::formulas {

// What that adds to the ridge's curvature at the step's end, given what it added at the start.
Term excess_curvature(LiftedStep& step, const Ridge& ridge, Term last_excess);

}  // namespace arcqk::formulas
