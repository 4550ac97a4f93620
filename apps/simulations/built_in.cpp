#include "simulations/built_in.hpp"

#include <array>
#include <stdexcept>

#include "io/input.hpp"
#include "problems/double_well.hpp"

namespace arcqk::problems {

std::span<const BuiltIn> built_in_problems() {
  static constexpr std::array<BuiltIn, 7> all{{
      {"double-well", [](Index size, unsigned /*seed*/) { return double_well(size); }, 20},
      {"solid", solid, 20},
      {"minimal-surface", minimal_surface, 600},
      {"diffusion", diffusion, 81},
      {"crystal", crystal, 24},
      {"vortices", vortices, 121},
      {"obstacle", obstacle, 401},
  }};
  return all;
}

std::string built_in_names() {
  std::string names;
  for (const BuiltIn& problem : built_in_problems())
    names.append(names.empty() ? "" : ", ").append(problem.name);
  return names;
}

const BuiltIn& find_built_in(std::string_view name) {
  for (const BuiltIn& problem : built_in_problems()) {
    if (problem.name == name) return problem;
  }
  throw std::invalid_argument("unknown problem " + io::quote(name) +
                              "; the built-in problems are " + built_in_names());
}

}  // namespace arcqk::problems
