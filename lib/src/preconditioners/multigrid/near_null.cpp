#include "preconditioners/multigrid/near_null.hpp"

#include <numeric>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

using Axes = std::array<Index, largest_node>;

// Which kinds of unknown a node still has; the pattern does not say. But moving all nodes alike
// costs nothing, so an unknown is held most by its own kind at the whole nodes around it.
Axes axes_of(const BlockMatrix& a, Index node) {
  const Index size = a.rows.size;
  const Index own = a.rows.size_of(node);
  Axes axes{};
  std::iota(axes.begin(), axes.end(), 0);
  for (Index r = 0; r < own && own < size; ++r) {
    std::array<float, largest_node> pull{};
    for (Index k = a.offsets[node]; k < a.offsets[node + 1]; ++k) {
      if (a.rows.size_of(a.indices[k]) < size) continue;
      for (Index c = 0; c < size; ++c) pull[c] += a.block(k)[r * size + c];
    }
    axes[r] = std::min_element(pull.begin() + (r == 0 ? 0 : axes[r - 1] + 1),
                               pull.begin() + size - own + r + 1) -
              pull.begin();
  }
  return axes;
}

// A row with nothing beside its diagonal is a boundary condition.
bool is_coupled(const BlockMatrix& a, Index node, Index r) {
  const Index size = a.rows.size;
  for (Index k = a.offsets[node]; k < a.offsets[node + 1]; ++k) {
    for (Index c = 0; c < size; ++c) {
      if (a.block(k)[r * size + c] != 0 && (a.indices[k] != node || c != r)) return true;
    }
  }
  return false;
}

// The body turns about where it is now. The unknowns are its positions if they lie near the
// coordinates, and its displacements if they are smaller than those.
std::array<double, 2> weights_of_position(Context& context, ConstVector coordinates,
                                          ConstVector x) {
  const double size = dot(context, coordinates, coordinates);
  const double square = dot(context, x, x);
  if (size + square - 2 * dot(context, coordinates, x) < size / 16) return {0, 1};
  return {1, square < size ? 1.0 : 0.0};
}

}  // namespace

NearNull find_near_null(Context& context, const BlockMatrix& a, const Problem& problem,
                        ConstVector x) {
  const Nodes& nodes = a.rows;
  const Index size = nodes.size;
  const Index given = length(problem.near_null_vectors) / nodes.unknowns;
  const bool turns = given == 0 && !problem.coordinates.empty() && (size == 2 || size == 3);
  NearNull result{given > 0 ? given : turns ? size * (size + 1) / 2 : size, {}};
  result.values.resize(nodes.count * size * result.count);
  const auto weights =
      turns ? weights_of_position(context, problem.coordinates, x) : std::array<double, 2>{};
  const auto coordinate = [&](Index i) {
    return weights[0] * problem.coordinates[i] + weights[1] * x[i];
  };

  // A lost unknown's coordinate is taken from the whole nodes around.
  const auto position_of = [&](Index node, const Axes& axes) {
    std::array<double, 3> position{};
    double whole = 0;
    for (Index k = a.offsets[node]; k < a.offsets[node + 1] && nodes.size_of(node) < size; ++k) {
      if (nodes.size_of(a.indices[k]) < size) continue;
      ++whole;
      for (Index c = 0; c < size; ++c)
        position[c] += (coordinate(nodes.start(a.indices[k]) + c) - position[c]) / whole;
    }
    for (Index r = 0; r < nodes.size_of(node); ++r)
      position[axes[r]] = coordinate(nodes.start(node) + r);
    return position;
  };

  context.executor.for_each(nodes.count, 4 * result.values.size(), [&](Index node) {
    double* rows = &result.values[node * size * result.count];
    std::fill_n(rows, size * result.count, 0.0);
    const Axes axes = axes_of(a, node);
    const auto position = turns ? position_of(node, axes) : std::array<double, 3>{};
    for (Index r = 0; r < nodes.size_of(node); ++r, rows += result.count) {
      if (!is_coupled(a, node, r)) continue;
      for (Index k = 0; k < given; ++k)
        rows[k] = problem.near_null_vectors[k * nodes.unknowns + nodes.start(node) + r];
      if (given == 0) rows[axes[r]] = 1;
      // Rotation k turns axis k towards the next.
      for (Index k = 0; turns && k < result.count - size; ++k) {
        const Index next = (k + 1) % size;
        rows[size + k] = axes[r] == k ? -position[next] : axes[r] == next ? position[k] : 0;
      }
    }
  });
  return result;
}

}  // namespace arcqk
