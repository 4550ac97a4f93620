// A free face-centred cubic crystal with vacancies and oversized atoms, shaken out of its lattice.
// Each atom feels two shells of neighbours. The unknowns are positions, and the energy is in units
// of the pair potential's depth. Nothing is held, so the Hessian is singular.
#include <cmath>

#include "simulations/assembly.hpp"
#include "simulations/built_in.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {
namespace {

// Lennard-Jones: s^2 - 2 s, with s = (rest / r)^6.
struct Bond {
  static constexpr int nodes = 2;
  static constexpr int fields = 3;
  std::array<int, 2> node;
  double rest_squared;

  template <int Order>
  double energy(const Local<6>& u, Local<6>& g, LocalMatrix<6>& h) const {
    const Position r{u[3] - u[0], u[4] - u[1], u[5] - u[2]};
    const double inverse = 1 / (r[0] * r[0] + r[1] * r[1] + r[2] * r[2]);
    const double ratio = rest_squared * inverse;
    const double s = ratio * ratio * ratio;
    const double tension = 12 * s * (1 - s) * inverse;
    const double stiffness = (168 * s - 96) * s * inverse * inverse;
    for (int i = 0; i < 3; ++i) {
      g[i] = -(g[3 + i] = tension * r[i]);
      for (int j = 0; j < 3 && Order == 2; ++j) {
        const double entry = stiffness * (r[i] * r[j]) + (i == j ? tension : 0);
        h[i][j] = h[3 + i][3 + j] = entry;
        h[i][3 + j] = h[3 + i][j] = -entry;
      }
    }
    return s * (s - 2);
  }
};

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
  Fields fields(3 * sites.size());
  for (std::size_t k = 0; k < fields.start.size(); ++k)
    fields.start[k] = sites[k / 3][k % 3] * std::sqrt(0.5) + random.between(-0.05, 0.05);
  fields.coordinates = fields.start;

  constexpr std::array<std::array<int, 3>, 9> shells{{{1, 1, 0},
                                                      {1, -1, 0},
                                                      {1, 0, 1},
                                                      {1, 0, -1},
                                                      {0, 1, 1},
                                                      {0, 1, -1},
                                                      {2, 0, 0},
                                                      {0, 2, 0},
                                                      {0, 0, 2}}};
  std::vector<Bond> bonds;
  for (int atom = 0; atom < std::ssize(sites); ++atom) {
    for (std::array<int, 3> at : shells) {
      for (int i = 0; i < 3; ++i) at[i] += sites[atom][i];
      if (std::ranges::min(at) < 0 || std::ranges::max(at) >= side || atom_at[site(at)] < 0)
        continue;
      const int other = atom_at[site(at)];
      bonds.push_back({{atom, other}, std::pow((diameters[atom] + diameters[other]) / 2, 2)});
    }
  }
  return Assembly<Bond>::make_model("crystal", std::move(bonds), fields);
}

}  // namespace arcqk::problems
