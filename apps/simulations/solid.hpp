// Half of a rubber cantilever, 0.4 by 0.1 by 0.1 m, that sags under its weight. It is clamped at
// x = 0 and slides along its plane of symmetry, y = 0. The unknowns are displacements, in metres.
#pragma once

#include <arcqk/formulas.hpp>

#include "simulations/mesh.hpp"

namespace arcqk::problems {

struct Cantilever {
  Cantilever(Index size, unsigned seed);

  // It views `coordinates`.
  [[nodiscard]] Energy energy() const;

  // For each node, or each of its three fields.
  std::vector<double> coordinates;
  std::vector<bool> fixed;
  std::vector<double> weights;

  // For each tetrahedron: its nodes, the slopes of the shape functions of the last three, and
  // Lame's mu and lambda times its volume.
  std::vector<std::array<int, 4>> tetrahedra;
  std::vector<std::array<Position, 3>> slopes;
  std::vector<std::array<double, 2>> moduli;
};

}  // namespace arcqk::problems
