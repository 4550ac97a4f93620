// A solve in which an energy's fixed entries first travel to their values.
#pragma once

#include <arcqk/formulas.hpp>

#include "kernels/context.hpp"

namespace arcqk::travel {

// A solver's context, and its whole solves with other options.
struct Solves {
  Context& context;
  FunctionRef<Summary(const Problem&, Vector, const Options&)> of_problem;
  FunctionRef<Summary(Vector, const Options&)> of_energy;  // whose fixed entries stay
};

// Whether any fixed entry has yet to move. Refuses values that it cannot have.
bool is_needed(const Energy& energy, ConstVector x);

// Each leg counts as an iteration. `on_iteration` sees only the solve after the last.
Summary minimize(Energy& energy, Vector x, const Options& options, const Solves& solves);

}  // namespace arcqk::travel
