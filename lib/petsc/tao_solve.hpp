// TaoSolve(), by arcqk's steps under TAO's monitors and convergence test.
#pragma once

#include <arcqk/solver.hpp>

#include "handles.hpp"

namespace arcqk::petsc {

// The solver is made when first needed, and kept for the next solve.
Summary solve(Tao tao, Options options, std::optional<Solver>& solver);

}  // namespace arcqk::petsc
