// The first steps of a SNES whose start does not meet its Dirichlet values. There F is no gradient,
// and an objective would rise on the way. So those steps are Newton's: they set the values, and the
// other unknowns follow as the Jacobian says.
#pragma once

#include "plug_in.hpp"
#include "snes_problem.hpp"

namespace arcqk::petsc {

struct DirichletStep {
  std::vector<double> x;
  bool is_whole;  // or else shortened, as minimize/leg.hpp says
  Index products;
};

// None if x meets its Dirichlet values, or if F is not finite anywhere along the step.
std::optional<DirichletStep> step_to_dirichlet_values(SnesProblem& problem, PlugIn& plug_in,
                                                      ConstVector x);

}  // namespace arcqk::petsc
