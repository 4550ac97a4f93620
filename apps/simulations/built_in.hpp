// The built-in problems. All but double-well are written as formulas.
#pragma once

#include <span>

#include "problems/model.hpp"

namespace arcqk::problems {

// `size` counts cells along a side. The seed draws the mesh, the load and the coefficients.
using MakeModel = Model (*)(Index size, unsigned seed);

Model solid(Index size, unsigned seed);
Model minimal_surface(Index size, unsigned seed);
Model diffusion(Index size, unsigned seed);
Model crystal(Index size, unsigned seed);
Model vortices(Index size, unsigned seed);
Model obstacle(Index size, unsigned seed);

struct BuiltIn {
  std::string_view name;
  MakeModel make;
  Index default_size;
};

std::span<const BuiltIn> built_in_problems();

// Throws std::invalid_argument, with the names, if there is none.
const BuiltIn& find_built_in(std::string_view name);

// "double-well, solid, ..."
std::string built_in_names();

}  // namespace arcqk::problems
