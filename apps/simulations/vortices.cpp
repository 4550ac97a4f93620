// A square superconductor, 40 coherence lengths wide, in a fixed magnetic field: Ginzburg and
// Landau's energy |(grad - i A) psi|^2 + (1 - |psi|^2)^2 / 2, from a random psi. The unknowns are
// its real and imaginary parts. It has many local minima, each a pattern of some fifty vortices.
#include <cmath>

#include "simulations/assembly.hpp"
#include "simulations/built_in.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {
namespace {

// |psi_1 - exp(i theta) psi_0|^2, and each end's share of its own term.
struct Link {
  static constexpr int nodes = 2;
  static constexpr int fields = 2;
  std::array<int, 2> node;
  double cosine;
  double sine;
  std::array<double, 2> areas;

  template <int Order>
  double energy(const Local<4>& u, Local<4>& g, LocalMatrix<4>& h) const {
    const double c = cosine;
    const double s = sine;
    const double re = u[2] - c * u[0] + s * u[1];
    const double im = u[3] - s * u[0] - c * u[1];
    double total = re * re + im * im;
    g = {-2 * (c * re + s * im), 2 * (s * re - c * im), 2 * re, 2 * im};
    h = {{{2, 0, -2 * c, -2 * s},
          {0, 2, 2 * s, -2 * c},
          {-2 * c, 2 * s, 2, 0},
          {-2 * s, -2 * c, 0, 2}}};
    for (int a = 0; a < 2; ++a) {
      const double excess = u[2 * a] * u[2 * a] + u[2 * a + 1] * u[2 * a + 1] - 1;
      total += areas[a] * excess * excess / 2;
      for (int i = 2 * a; i < 2 * a + 2; ++i) {
        g[i] += 2 * areas[a] * excess * u[i];
        h[i][i] += 2 * areas[a] * excess;
        for (int j = 2 * a; j < 2 * a + 2; ++j) h[i][j] += 4 * areas[a] * (u[i] * u[j]);
      }
    }
    return total;
  }
};

}  // namespace

Model vortices(Index size, unsigned seed) {
  check_size("vortices", size, 30 * std::pow(static_cast<double>(size), 2));
  Random random(seed);
  constexpr double field = 0.25;
  const int side = static_cast<int>(size) + 1;
  const double spacing = 40.0 / static_cast<double>(size);
  Fields fields(2 * static_cast<std::size_t>(side) * side);
  for (double& value : fields.start) value = random.between(-0.5, 0.5);

  // Each node's area is shared among its links.
  const auto share = [&](int node) {
    const auto links_along = [&](int k) { return k % (side - 1) == 0 ? 1 : 2; };
    const int across = links_along(node / side);
    const int along = links_along(node % side);
    return spacing * spacing * across * along / 4 / (across + along);
  };
  std::vector<Link> links;
  const auto add = [&](int from, int to, double distance_from_middle) {
    const double theta = field * spacing * spacing * distance_from_middle / 2;
    links.push_back({{from, to}, std::cos(theta), std::sin(theta), {share(from), share(to)}});
  };
  const double middle = (side - 1) / 2.0;
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j) {
      if (j + 1 < side) add(i * side + j, i * side + j + 1, middle - i);
      if (i + 1 < side) add(i * side + j, (i + 1) * side + j, j - middle);
    }
  }
  return Assembly<Link>::make_model("vortices", std::move(links), fields);
}

}  // namespace arcqk::problems
