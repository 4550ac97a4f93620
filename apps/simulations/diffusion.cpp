// Nonlinear diffusion in the unit cube, by finite volumes, with a uniform source and u = 0 on the
// walls. The cube is made of 10 by 10 by 10 blocks, whose conductivities span a factor of 1e4.
#include <cmath>

#include "simulations/built_in.hpp"
#include "simulations/energy_model.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {

Model diffusion(Index size, unsigned seed) {
  check_size("diffusion", size, 14 * std::pow(static_cast<double>(size), 3));
  Random random(seed);
  constexpr int blocks = 10;
  std::vector<double> conductivities(blocks * blocks * blocks);
  for (double& k : conductivities) k = std::pow(10.0, random.between(-2, 2));
  const double source = random.between(4, 8);
  const auto side = static_cast<int>(size);
  const double spacing = 1.0 / side;

  const std::array strides{(side + 1) * (side + 1), side + 1, 1};
  const auto position = [&](int node, int axis) { return node / strides[axis] % (side + 1); };
  const auto conductivity = [&](int node) {
    int block = 0;
    for (int axis = 0; axis < 3; ++axis)
      block = block * blocks + position(node, axis) * blocks / (side + 1);
    return conductivities[block];
  };
  const int count = strides[0] * (side + 1);
  Energy energy(count);
  for (int node = 0; node < count; ++node) {
    energy.fixed.push_back(position(node, 0) % side == 0 || position(node, 1) % side == 0 ||
                           position(node, 2) % side == 0);
  }
  std::vector<std::array<int, 2>> faces;
  std::vector<double> conductances;
  for (int node = 0; node < count; ++node) {
    for (int axis = 0; axis < 3; ++axis) {
      const int next = node + strides[axis];
      if (position(node, axis) == side || (energy.fixed[node] && energy.fixed[next])) continue;
      faces.push_back({node, next});
      conductances.push_back(2 * spacing / (1 / conductivity(node) + 1 / conductivity(next)));
    }
  }
  const double steepening = 0.1 * side * side;
  const auto face = [&](const Symbols<2>& u, Symbol k) {
    const Symbol t_squared = square(u[1] - u[0]);
    return k * t_squared * (0.5 + steepening / 4 * t_squared);
  };
  energy.add(face, faces, conductances);
  energy.add([&](Symbol u) { return -source * std::pow(spacing, 3) * u; }, each_node(energy));
  return model_of("diffusion", energy, std::vector<double>(count));
}

}  // namespace arcqk::problems
