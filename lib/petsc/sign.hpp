// Equations are as often written as -F = 0, and at the start that looks like a concave energy.
#pragma once

#include "snes_problem.hpp"

namespace arcqk::petsc {

inline constexpr const char* sign_doubt =
    "arcqk cannot tell F from -F here, and takes F for the energy's gradient. "
    "If it is the opposite, negate it or give an objective.\n";

// What a SNES has learnt of its equations' sign.
struct SignMemory {
  int confirmed = 0;         // a sign that a later diagonal need only repeat
  bool is_in_doubt = false;  // in the last solve
};

// The factor for each row that makes F the gradient of an energy, or none if all are 1. The
// Jacobian has been inspected at x.
std::vector<double> find_signs(SNES snes, SnesProblem& problem, ConstVector x, SignMemory& memory);

}  // namespace arcqk::petsc
