// The soap film over the unit square on a wavy wire, on irregular triangles. The unknowns are its
// heights. An odd seed numbers the nodes as a partitioner would, and an even one row by row.
#include <cmath>
#include <numbers>

#include "simulations/assembly.hpp"
#include "simulations/built_in.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {
namespace {

// Its area is that of its shadow times sqrt(1 + |grad u|^2).
struct Triangle {
  static constexpr int nodes = 3;
  static constexpr int fields = 1;
  std::array<int, 3> node;
  std::array<std::array<double, 2>, 2> slopes;  // of the shape functions of nodes 1 and 2
  double area;

  template <int Order>
  double energy(const Local<3>& u, Local<3>& g, LocalMatrix<3>& h) const {
    const Local<3> x{-slopes[0][0] - slopes[1][0], slopes[0][0], slopes[1][0]};
    const Local<3> y{-slopes[0][1] - slopes[1][1], slopes[0][1], slopes[1][1]};
    const double p = (u[1] - u[0]) * x[1] + (u[2] - u[0]) * x[2];
    const double q = (u[1] - u[0]) * y[1] + (u[2] - u[0]) * y[2];
    const double stretch = std::sqrt(1 + p * p + q * q);
    if constexpr (Order > 0) {
      const double inverse = 1 / stretch;
      Local<3> rise;
      for (int a = 0; a < 3; ++a) rise[a] = (p * x[a] + q * y[a]) * inverse;
      for (int a = 0; a < 3; ++a) {
        g[a] = area * rise[a];
        for (int b = 0; b < 3 && Order == 2; ++b)
          h[a][b] = area * inverse * (x[a] * x[b] + y[a] * y[b] - rise[a] * rise[b]);
      }
    }
    return area * stretch;
  }
};

}  // namespace

Model minimal_surface(Index size, unsigned seed) {
  check_size("minimal-surface", size, 14 * std::pow(static_cast<double>(size), 2));
  Random random(seed);
  const auto side = static_cast<int>(size);
  const double twist = random.between(0.5, 1);
  const double waves = random.between(0.15, 0.25);
  const auto wire = [&](double x, double y) {
    constexpr double turn = 2 * std::numbers::pi;
    return twist * (x - 0.5) * (y - 0.5) +
           waves * (std::sin(turn * x) * (1 - y) + std::sin(turn * y / 2) * x);
  };

  std::vector<Position> points;
  for (int i = 0; i <= side; ++i) {
    for (int j = 0; j <= side; ++j) {
      const auto place = [&](int k) {
        return (k + (k % side == 0 ? 0 : random.between(-0.2, 0.2))) / side;
      };
      points.push_back({place(i), place(j), 0});
    }
  }
  std::vector<int> numbers(points.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  if (seed % 2 == 1) numbers = partitioned_numbers(points, random);
  Fields fields(points.size());
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto [x, y, z] = points[k];
    fields.start[numbers[k]] = wire(x, y);
    fields.is_fixed[numbers[k]] = x == 0 || x == 1 || y == 0 || y == 1;
  }

  std::vector<Triangle> elements;
  elements.reserve(2 * size * size);
  const auto add = [&](int a, int b, int c) {
    const auto edge = [&](int to, int axis) { return points[to][axis] - points[a][axis]; };
    const double twice = edge(b, 0) * edge(c, 1) - edge(c, 0) * edge(b, 1);
    elements.push_back(
        {{numbers[a], numbers[b], numbers[c]},
         {{{edge(c, 1) / twice, -edge(c, 0) / twice}, {-edge(b, 1) / twice, edge(b, 0) / twice}}},
         std::abs(twice) / 2});
  };
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j) {
      const int first = i * (side + 1) + j;
      std::array corners{first, first + 1, first + side + 2, first + side + 1};
      if (random.chance(0.5)) std::rotate(corners.begin(), corners.begin() + 1, corners.end());
      add(corners[0], corners[1], corners[2]);
      add(corners[0], corners[2], corners[3]);
    }
  }
  return Assembly<Triangle>::make_model("minimal-surface", std::move(elements), fields);
}

}  // namespace arcqk::problems
