// Half of a rubber cantilever, 0.4 by 0.1 by 0.1 m, that sags under its weight. It is clamped at
// x = 0 and slides along its plane of symmetry, y = 0. The unknowns are displacements, in metres.
#include <cmath>

#include "simulations/assembly.hpp"
#include "simulations/built_in.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {
namespace {

using Matrix = std::array<Position, 3>;

Position cross(const Position& a, const Position& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
double dot(const Position& a, const Position& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

// The transpose of the inverse. Returns the determinant.
double invert(const Matrix& a, Matrix& out) {
  out = {cross(a[1], a[2]), cross(a[2], a[0]), cross(a[0], a[1])};
  const double determinant = dot(a[0], out[0]);
  const double inverse = 1 / determinant;
  for (Position& row : out) row = {row[0] * inverse, row[1] * inverse, row[2] * inverse};
  return determinant;
}

// Neo-Hookean: W = mu (|F|^2 - 3) / 2 - mu log J + lambda (log J)^2 / 2.
struct Tetrahedron {
  static constexpr int nodes = 4;
  static constexpr int fields = 3;
  std::array<int, 4> node;
  Matrix slopes;  // of the shape functions of nodes 1 to 3
  double mu;      // these two times the volume
  double lambda;

  template <int Order>
  double energy(const Local<12>& u, Local<12>& g, LocalMatrix<12>& h) const {
    std::array<Position, 4> shape{{{}, slopes[0], slopes[1], slopes[2]}};
    Matrix f{};
    for (int i = 0; i < 3; ++i) {
      shape[0][i] = -slopes[0][i] - slopes[1][i] - slopes[2][i];
      for (int a = 1; a < 4; ++a) {
        for (int j = 0; j < 3; ++j) f[i][j] += (u[3 * a + i] - u[i]) * shape[a][j];
      }
    }
    const double stretch =
        dot(f[0], f[0]) + dot(f[1], f[1]) + dot(f[2], f[2]) + 2 * (f[0][0] + f[1][1] + f[2][2]);
    for (int i = 0; i < 3; ++i) f[i][i] += 1;
    Matrix inverse;
    const double log_j = std::log(invert(f, inverse));
    const double pressure = lambda * log_j - mu;
    Local<12> moved;  // the shape functions' slopes in the deformed body
    for (int k = 0; k < 12 && Order > 0; ++k) moved[k] = dot(inverse[k % 3], shape[k / 3]);
    for (int k = 0; k < 12 && Order == 1; ++k)
      g[k] = mu * dot(f[k % 3], shape[k / 3]) + pressure * moved[k];
    for (int a = 0; a < 4 && Order == 2; ++a) {
      for (int b = 0; b < 4; ++b) {
        for (int i = 0; i < 3; ++i) {
          for (int j = 0; j < 3; ++j) {
            h[3 * a + i][3 * b + j] = lambda * (moved[3 * a + i] * moved[3 * b + j]) -
                                      pressure * (moved[3 * b + i] * moved[3 * a + j]);
          }
        }
        for (int i = 0; i < 3; ++i) h[3 * a + i][3 * b + i] += mu * dot(shape[a], shape[b]);
      }
    }
    return mu * (stretch / 2 - log_j) + lambda * log_j * log_j / 2;
  }
};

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

Model solid(Index size, unsigned seed) {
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
  Fields fields(3 * points.size());
  fields.coordinates.resize(3 * points.size());
  for (std::size_t k = 0; k < 3 * points.size(); ++k) {
    const Position& point = points[k / 3];
    const std::size_t place = 3 * static_cast<std::size_t>(numbers[k / 3]) + k % 3;
    fields.coordinates[place] = point[k % 3];
    fields.is_fixed[place] = point[0] == 0 || (point[1] == 0 && k % 3 == 1);
  }

  // Six tetrahedra to a cell, along a diagonal that is mirrored at random from layer to layer.
  std::array<std::vector<int>, 3> is_mirrored;
  for (int i = 0; i < 3; ++i) {
    for (int layer = 0; layer < cells[i]; ++layer)
      is_mirrored[i].push_back(random.chance(0.5) ? 1 : 0);
  }
  std::vector<Tetrahedron> elements;
  elements.reserve(24 * size * size * size);
  for_grid(cells, [&](const std::array<int, 3>& cell) {
    std::array axes{0, 1, 2};
    do {
      Tetrahedron& element = elements.emplace_back();
      std::array<int, 3> at{};
      for (int i = 0; i < 3; ++i) at[i] = cell[i] + is_mirrored[i][cell[i]];
      const auto point_at = [&] { return (at[0] * (side + 1) + at[1]) * (side + 1) + at[2]; };
      const Position origin = points[point_at()];
      element.node[0] = numbers[point_at()];
      Matrix edges;
      for (int a = 0; a < 3; ++a) {
        at[axes[a]] += 1 - 2 * is_mirrored[axes[a]][cell[axes[a]]];
        element.node[a + 1] = numbers[point_at()];
        for (int i = 0; i < 3; ++i) edges[a][i] = points[point_at()][i] - origin[i];
      }
      const double volume = std::abs(invert(edges, element.slopes)) / 6;
      element.mu = volume * young / (2 * (1 + poisson));
      element.lambda = element.mu * 2 * poisson / (1 - 2 * poisson);
      for (const int node : element.node) fields.load[3 * node + 2] -= weight * volume / 4;
    } while (std::next_permutation(axes.begin(), axes.end()));
  });
  return Assembly<Tetrahedron>::make_model("solid", std::move(elements), fields);
}

}  // namespace arcqk::problems
