// The soap film over the unit square on a wavy wire, on irregular triangles. The unknowns are its
// heights. An odd seed numbers the nodes as a partitioner would, and an even one row by row.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "simulations/built_in.hpp"
#include "simulations/energy_model.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {
namespace {

// A triangle's area, from that of its shadow and the slopes of its last two shape functions.
Symbol triangle(const Symbols<3>& u, const Symbols<2, 2>& slopes, Symbol shadow) {
  return shadow * sqrt(1 + squared_norm((u[1] - u[0]) * slopes[0] + (u[2] - u[0]) * slopes[1]));
}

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
  Energy energy(std::ssize(points));
  energy.fixed.resize(points.size());
  std::vector<double> start(points.size());
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto [x, y, z] = points[k];
    start[numbers[k]] = wire(x, y);
    energy.fixed[numbers[k]] = x == 0 || x == 1 || y == 0 || y == 1;
  }

  std::vector<std::array<int, 3>> triangles;
  std::vector<std::array<double, 4>> slopes;
  std::vector<double> shadows;
  const auto add = [&](int a, int b, int c) {
    const auto edge = [&](int to, int axis) { return points[to][axis] - points[a][axis]; };
    const double twice = edge(b, 0) * edge(c, 1) - edge(c, 0) * edge(b, 1);
    triangles.push_back({numbers[a], numbers[b], numbers[c]});
    slopes.push_back(
        {edge(c, 1) / twice, -edge(c, 0) / twice, -edge(b, 1) / twice, edge(b, 0) / twice});
    shadows.push_back(std::abs(twice) / 2);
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
  energy.add(triangle, triangles, slopes, shadows);
  return model_of("minimal-surface", energy, start);
}

}  // namespace arcqk::problems
