// A free face-centred cubic crystal with vacancies and oversized atoms, shaken out of its lattice.
// Each atom feels two shells of neighbours. The unknowns are positions, and the energy is in units
// of the pair potential's depth. Nothing is held, so the Hessian is singular.
#include <algorithm>
#include <cmath>

#include "simulations/built_in.hpp"
#include "simulations/energy_model.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {
namespace {

// Lennard-Jones.
Symbol bond(const Symbols<2, 3>& x, Symbol rest_squared) {
  const Symbol s = pow(rest_squared / squared_norm(x[1] - x[0]), 3);
  return s * (s - 2);
}

}  // namespace

Model crystal(Index size, unsigned seed) {
  check_size("crystal", size, 684 * std::pow(static_cast<double>(size), 3));
  Random random(seed);
  const double vacancies = random.between(0.01, 0.02);
  const double oversize = random.between(1.1, 1.2);
  const int side = 2 * static_cast<int>(size);  // in half cells
  const auto site = [&](const std::array<int, 3>& at) {
    return (at[0] * side + at[1]) * side + at[2];
  };

  std::vector<int> atom_at(static_cast<std::size_t>(side) * side * side, -1);
  std::vector<std::array<int, 3>> sites;
  std::vector<double> diameters;
  for (int k = 0; k < std::ssize(atom_at); ++k) {
    const std::array at{k / side / side, k / side % side, k % side};
    if ((at[0] + at[1] + at[2]) % 2 == 1 || random.chance(vacancies)) continue;
    atom_at[k] = static_cast<int>(sites.size());
    sites.push_back(at);
    diameters.push_back(random.chance(0.02) ? oversize : 1);
  }
  std::vector<double> start(3 * sites.size());
  for (std::size_t k = 0; k < start.size(); ++k)
    start[k] = sites[k / 3][k % 3] * std::sqrt(0.5) + random.between(-0.05, 0.05);

  constexpr std::array<std::array<int, 3>, 9> shells{{{1, 1, 0},
                                                      {1, -1, 0},
                                                      {1, 0, 1},
                                                      {1, 0, -1},
                                                      {0, 1, 1},
                                                      {0, 1, -1},
                                                      {2, 0, 0},
                                                      {0, 2, 0},
                                                      {0, 0, 2}}};
  std::vector<std::array<int, 2>> bonds;
  std::vector<double> rests_squared;
  for (int atom = 0; atom < std::ssize(sites); ++atom) {
    for (std::array<int, 3> at : shells) {
      for (int i = 0; i < 3; ++i) at[i] += sites[atom][i];
      if (std::ranges::min(at) < 0 || std::ranges::max(at) >= side || atom_at[site(at)] < 0)
        continue;
      const int other = atom_at[site(at)];
      bonds.push_back({atom, other});
      rests_squared.push_back(std::pow((diameters[atom] + diameters[other]) / 2, 2));
    }
  }
  Energy energy(std::ssize(sites), 3);
  energy.add(bond, bonds, rests_squared);
  energy.coordinates = start;
  return model_of("crystal", energy, start);
}

}  // namespace arcqk::problems
