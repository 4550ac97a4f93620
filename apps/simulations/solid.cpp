#include "simulations/solid.hpp"

#include <algorithm>
#include <cmath>

#include "simulations/built_in.hpp"
#include "simulations/energy_model.hpp"

namespace arcqk::problems {
namespace {

// Neo-Hookean: W = mu (|F|^2 - 3) / 2 - mu log J + lambda (log J)^2 / 2, with F = I + G.
Symbol tetrahedron(const Symbols<4, 3>& u, const Symbols<3, 3>& slopes, const Symbols<2>& lame) {
  using Tensor = Symbols<3, 3>;
  const Tensor g = Tensor::from_columns(u[1] - u[0], u[2] - u[0], u[3] - u[0]) * slopes;
  const Symbol log_j = log(det(Tensor::identity() + g));
  return lame[0] * (squared_norm(g) / 2 + trace(g) - log_j) + lame[1] * square(log_j) / 2;
}

// Calls visit(x, y, z) for each point of a grid with these counts.
template <class Visit>
void for_grid(const std::array<int, 3>& counts, const Visit& visit) {
  for (int x = 0; x < counts[0]; ++x) {
    for (int y = 0; y < counts[1]; ++y) {
      for (int z = 0; z < counts[2]; ++z) visit(std::array{x, y, z});
    }
  }
}

}  // namespace

Cantilever::Cantilever(Index size, unsigned seed) {
  check_size("solid", size, 540 * std::pow(static_cast<double>(size) + 1, 3));
  Random random(seed);
  const double young = 1e6 * random.between(2, 6);
  const double poisson = random.between(0.3, 0.4);
  const double weight = young * random.between(0.04, 0.08);  // of a cubic metre
  const auto side = static_cast<int>(size);
  const std::array cells{4 * side, side, side};
  const double spacing = 0.1 / side;

  std::vector<Position> points;
  for_grid({cells[0] + 1, side + 1, side + 1}, [&](const std::array<int, 3>& at) {
    Position& point = points.emplace_back();
    for (int i = 0; i < 3; ++i)
      point[i] = spacing * (at[i] + (at[i] % cells[i] == 0 ? 0 : random.between(-0.2, 0.2)));
  });
  const std::vector<int> numbers = partitioned_numbers(points, random);
  coordinates.resize(3 * points.size());
  fixed.resize(3 * points.size());
  weights.resize(points.size());
  for (std::size_t k = 0; k < 3 * points.size(); ++k) {
    const Position& point = points[k / 3];
    const std::size_t place = 3 * static_cast<std::size_t>(numbers[k / 3]) + k % 3;
    coordinates[place] = point[k % 3];
    fixed[place] = point[0] == 0 || (point[1] == 0 && k % 3 == 1);
  }

  // Six tetrahedra to a cell, along a diagonal that is mirrored at random from layer to layer.
  std::array<std::vector<int>, 3> is_mirrored;
  for (int i = 0; i < 3; ++i) {
    for (int layer = 0; layer < cells[i]; ++layer)
      is_mirrored[i].push_back(random.chance(0.5) ? 1 : 0);
  }
  for_grid(cells, [&](const std::array<int, 3>& cell) {
    std::array axes{0, 1, 2};
    do {
      std::array<int, 4>& nodes = tetrahedra.emplace_back();
      std::array<int, 3> at{};
      for (int i = 0; i < 3; ++i) at[i] = cell[i] + is_mirrored[i][cell[i]];
      const auto point_at = [&] { return (at[0] * (side + 1) + at[1]) * (side + 1) + at[2]; };
      const Position origin = points[point_at()];
      nodes[0] = numbers[point_at()];
      std::array<Position, 3> edges;
      for (int a = 0; a < 3; ++a) {
        at[axes[a]] += 1 - 2 * is_mirrored[axes[a]][cell[axes[a]]];
        nodes[a + 1] = numbers[point_at()];
        for (int i = 0; i < 3; ++i) edges[a][i] = points[point_at()][i] - origin[i];
      }
      const double volume = std::abs(invert(edges, slopes.emplace_back())) / 6;
      const double mu = volume * young / (2 * (1 + poisson));
      moduli.push_back({mu, mu * 2 * poisson / (1 - 2 * poisson)});
      for (const int node : nodes) weights[node] += weight * volume / 4;
    } while (std::next_permutation(axes.begin(), axes.end()));
  });
}

Energy Cantilever::energy() const {
  Energy result(std::ssize(weights), 3);
  result.add(tetrahedron, tetrahedra, slopes, moduli);
  result.add([](const Symbols<3>& u, Symbol weight) { return weight * u[2]; }, each_node(result),
             weights);
  result.fixed = fixed;
  result.coordinates = coordinates;
  return result;
}

Model solid(Index size, unsigned seed) {
  const Cantilever body(size, seed);
  Energy energy = body.energy();
  return model_of("solid", energy, std::vector<double>(energy.size()));
}

}  // namespace arcqk::problems
