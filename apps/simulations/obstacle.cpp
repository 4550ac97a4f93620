// A loaded membrane over the unit square, held at its edges, that sags onto a few round hills. The
// unknowns are its heights, and the hills are their lower bounds.
#include <cmath>

#include "simulations/built_in.hpp"
#include "simulations/energy_model.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {

Model obstacle(Index size, unsigned seed) {
  check_size("obstacle", size, 10 * std::pow(static_cast<double>(size), 2));
  Random random(seed);
  const double weight = random.between(1, 3);
  std::array<Position, 3> summits{};
  for (Position& summit : summits)
    summit = {random.between(0.25, 0.75), random.between(0.25, 0.75), random.between(0.05, 0.15)};

  const int side = static_cast<int>(size) + 1;
  const double spacing = 1.0 / static_cast<double>(size);
  Energy energy(Index{side} * side);
  std::vector<std::array<int, 2>> threads;
  std::vector<double> ground;
  for (int node = 0; node < side * side; ++node) {
    const int i = node / side;
    const int j = node % side;
    if (j + 1 < side) threads.push_back({node, node + 1});
    if (i + 1 < side) threads.push_back({node, node + side});
    energy.fixed.push_back(i % (side - 1) == 0 || j % (side - 1) == 0);
    double height = -HUGE_VAL;
    for (const auto& [x, y, top] : summits)
      height =
          std::max(height, top - 3 * std::pow(std::hypot(i * spacing - x, j * spacing - y), 2));
    ground.push_back(height);
  }
  energy.add([](const Symbols<2>& u) { return square(u[1] - u[0]) / 2; }, threads);
  energy.add([&](Symbol u) { return weight * spacing * spacing * u; }, each_node(energy));
  energy.lower_bounds = ground;
  return model_of("obstacle", energy, std::vector<double>(ground.size()));
}

}  // namespace arcqk::problems
