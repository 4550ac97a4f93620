// Nonlinear diffusion in the unit cube, by finite volumes, with a uniform source and u = 0 on the
// walls. The cube is made of 10 by 10 by 10 blocks, whose conductivities span a factor of 1e4.
#include <cmath>

#include "simulations/assembly.hpp"
#include "simulations/built_in.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {
namespace {

// With t the difference across it, a face has the energy k (t^2 / 2 + steepening t^4 / 4).
struct Face {
  static constexpr int nodes = 2;
  static constexpr int fields = 1;
  std::array<int, 2> node;
  double k;
  double steepening;

  template <int Order>
  double energy(const Local<2>& u, Local<2>& g, LocalMatrix<2>& h) const {
    const double t = u[1] - u[0];
    const double excess = steepening * t * t;
    g = {-k * t * (1 + excess), k * t * (1 + excess)};
    const double curvature = k * (1 + 3 * excess);
    h = {{{curvature, -curvature}, {-curvature, curvature}}};
    return k * t * t * (0.5 + 0.25 * excess);
  }
};

}  // namespace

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
  Fields fields(count);
  for (int node = 0; node < count; ++node) {
    fields.is_fixed[node] = position(node, 0) % side == 0 || position(node, 1) % side == 0 ||
                            position(node, 2) % side == 0;
    fields.load[node] = source * std::pow(spacing, 3);
  }
  std::vector<Face> elements;
  elements.reserve(3 * fields.start.size());
  for (int node = 0; node < count; ++node) {
    for (int axis = 0; axis < 3; ++axis) {
      const int next = node + strides[axis];
      if (position(node, axis) == side || (fields.is_fixed[node] && fields.is_fixed[next]))
        continue;
      elements.push_back({{node, next},
                          2 * spacing / (1 / conductivity(node) + 1 / conductivity(next)),
                          0.1 * side * side});
    }
  }
  return Assembly<Face>::make_model("diffusion", std::move(elements), fields);
}

}  // namespace arcqk::problems
