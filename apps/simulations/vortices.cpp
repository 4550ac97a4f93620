// A square superconductor, 40 coherence lengths wide, in a fixed magnetic field: Ginzburg and
// Landau's energy |(grad - i A) psi|^2 + (1 - |psi|^2)^2 / 2, from a random psi. The unknowns are
// its real and imaginary parts. It has many local minima, each a pattern of some fifty vortices.
#include <cmath>

#include "simulations/built_in.hpp"
#include "simulations/energy_model.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {
namespace {

// |psi_1 - exp(i theta) psi_0|^2
Symbol link(const Symbols<2, 2>& psi, Symbol cosine, Symbol sine) {
  return squared_norm(psi[1] - Symbols<2, 2>(cosine, -sine, sine, cosine) * psi[0]);
}

Symbol condensation(const Symbols<2>& psi, Symbol area) {
  return area * square(squared_norm(psi) - 1) / 2;
}

}  // namespace

Model vortices(Index size, unsigned seed) {
  check_size("vortices", size, 30 * std::pow(static_cast<double>(size), 2));
  Random random(seed);
  constexpr double field = 0.25;
  const int side = static_cast<int>(size) + 1;
  const double spacing = 40.0 / static_cast<double>(size);
  Energy energy(Index{side} * side, 2);
  std::vector<double> start(energy.size());
  for (double& value : start) value = random.between(-0.5, 0.5);

  std::vector<std::array<int, 2>> links;
  std::vector<double> cosines;
  std::vector<double> sines;
  const auto add = [&](int from, int to, double distance_from_middle) {
    const double theta = field * spacing * spacing * distance_from_middle / 2;
    links.push_back({from, to});
    cosines.push_back(std::cos(theta));
    sines.push_back(std::sin(theta));
  };
  const auto width = [&](int k) { return k % (side - 1) == 0 ? spacing / 2 : spacing; };
  std::vector<double> areas;
  const double middle = (side - 1) / 2.0;
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j) {
      areas.push_back(width(i) * width(j));
      if (j + 1 < side) add(i * side + j, i * side + j + 1, middle - i);
      if (i + 1 < side) add(i * side + j, (i + 1) * side + j, j - middle);
    }
  }
  energy.add(link, links, cosines, sines);
  energy.add(condensation, each_node(energy), areas);
  return model_of("vortices", energy, start);
}

}  // namespace arcqk::problems
