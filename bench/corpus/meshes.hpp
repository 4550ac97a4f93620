// Regular grids, and the public meshes.
#pragma once

#include <algorithm>
#include <cmath>

#include "corpus/corpus.hpp"

namespace arcqk::corpus {

template <std::size_t Corners>
using Cells = std::vector<std::array<int, Corners>>;
using Offset = std::array<int, 3>;

template <class Item, class Function>
auto map(const std::vector<Item>& items, const Function& function) {
  std::vector<decltype(function(items[0]))> results;
  results.reserve(items.size());
  for (const Item& item : items) results.push_back(function(item));
  return results;
}

inline Position operator-(const Position& a, const Position& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline double distance(const Position& a, const Position& b) {
  return std::sqrt(problems::dot(a - b, a - b));
}

struct Points {
  [[nodiscard]] Index size() const { return std::ssize(points); }

  // The first `fields` coordinates of each.
  [[nodiscard]] Numbers flat(int fields) const;

  // For each field of each point, whether it meets the condition.
  [[nodiscard]] std::vector<bool> mask(int fields,
                                       const std::function<bool(const Position&)>& condition) const;

  std::vector<Position> points;
};

// From the origin to `extent`, with the last axis running fastest. An axis may have no cells.
struct Grid : Points {
  explicit Grid(Offset cell_counts, Position lengths = {1, 1, 1});

  [[nodiscard]] bool is_on_boundary(const Position& point) const;
  [[nodiscard]] std::vector<bool> boundary(int fields) const {
    return mask(fields, [&](const Position& point) { return is_on_boundary(point); });
  }

  // Each shape, at every `stride`th place where it fits.
  template <std::size_t Corners>
  [[nodiscard]] Cells<Corners> place(const std::vector<std::array<Offset, Corners>>& shapes,
                                     int stride = 1) const {
    Cells<Corners> cells;
    for (int node = 0; node < size(); ++node) {
      for (const auto& shape : shapes) {
        std::array<int, Corners> cell{};
        for (std::size_t a = 0; a < Corners; ++a) cell[a] = neighbour(node, shape[a], stride);
        if (std::ranges::min(cell) >= 0) cells.push_back(cell);
      }
    }
    return cells;
  }

  [[nodiscard]] Cells<2> edges() const;

  // Two to a square, each from its right angle.
  [[nodiscard]] Cells<3> triangles() const;

  // Six to a cube. Quadratic ones span two cells, and list their edges' middles after their
  // corners.
  [[nodiscard]] Cells<4> tetrahedra() const;
  [[nodiscard]] Cells<10> quadratic_tetrahedra() const;

  Offset counts;
  Position extent;

 private:
  [[nodiscard]] int neighbour(int node, const Offset& offset, int stride) const;
};

inline constexpr std::array<std::array<int, 2>, 6> tetrahedron_edges{
    {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}}};

template <std::size_t Corners>
struct Mesh : Points {
  Cells<Corners> cells;
};

// From the folder meshes/ of the public data: Gmsh 4.1 with one block, and Wavefront's format.
Mesh<4> read_solid(const std::string& name);
Mesh<3> read_surface(const std::string& name);

}  // namespace arcqk::corpus
