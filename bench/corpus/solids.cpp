// Hyperelastic bodies. The unknowns are displacements, and the shear modulus is 1.
#include <utility>

#include "corpus/meshes.hpp"

namespace arcqk::corpus {
namespace {

using Tensor = Symbols<3, 3>;

// The energy in a unit of volume, of the displacement's gradient.
using Law = std::function<Symbol(const Tensor& g)>;

Law neo_hookean(double lambda) {
  return [lambda](const Tensor& g) {
    const Symbol log_j = log(det(Tensor::identity() + g));
    return squared_norm(g) / 2 + trace(g) - log_j + lambda * square(log_j) / 2;
  };
}

Symbol saint_venant_kirchhoff(const Tensor& g) {
  const Tensor strain = (g + transpose(g) + transpose(g) * g) / 2;
  return squared_norm(strain) + square(trace(strain));
}

Symbol mooney_rivlin(const Tensor& g) {
  const Tensor f = Tensor::identity() + g;
  const Tensor c = transpose(f) * f;
  const Symbol shrink = pow(det(f), -2.0 / 3);
  return 0.3 * (shrink * trace(c) - 3) +
         0.2 * (square(shrink) * (square(trace(c)) - squared_norm(c)) / 2 - 3) +
         2 * square(det(f) - 1);
}

Symbol linear_element(const Symbols<4, 3>& u, const Tensor& slopes, const Law& law) {
  return law(Tensor::from_columns(u[1] - u[0], u[2] - u[0], u[3] - u[0]) * slopes);
}

// By four Gauss points.
Symbol quadratic_element(const Symbols<10, 3>& u, const Tensor& slopes, const Law& law) {
  Symbol total;
  for (int point = 0; point < 4; ++point) {
    const auto share = [&](int a) {
      return (a == point ? 5 + 3 * std::sqrt(5) : 5 - std::sqrt(5)) / 20;
    };
    std::array<Symbols<3>, 4> by{};  // each barycentric coordinate
    for (int a = 0; a < 4; ++a) by[a] = (4 * share(a) - 1) * u[a];
    for (int k = 0; k < 6; ++k) {
      const auto [a, b] = tetrahedron_edges[k];
      by[a] += 4 * share(b) * u[4 + k];
      by[b] += 4 * share(a) * u[4 + k];
    }
    const Tensor edges = Tensor::from_columns(by[1] - by[0], by[2] - by[0], by[3] - by[0]);
    total += law(edges * slopes) / 4;
  }
  return total;
}

struct Body {
  template <std::size_t Corners>
  Body(const Points& mesh, const Cells<Corners>& cells, const Law& law)
      : energy(mesh.size(), 3), coordinates(mesh.flat(3)), masses(mesh.size()) {
    std::vector<std::array<Position, 3>> slopes;
    Numbers volumes;
    for (const auto& cell : cells) {
      const auto edge = [&](int a) { return mesh.points[cell[a]] - mesh.points[cell[0]]; };
      const double determinant =
          problems::invert({edge(1), edge(2), edge(3)}, slopes.emplace_back());
      volumes.push_back(std::abs(determinant) / 6);
      for (const int node : cell) masses[node] += volumes.back() / Corners;
    }
    const auto element = [&](const Symbols<Corners, 3>& u, const Tensor& slope, Symbol volume) {
      if constexpr (Corners == 4) {
        return volume * linear_element(u, slope, law);
      } else {
        return volume * quadratic_element(u, slope, law);
      }
    };
    energy.add(element, cells, slopes, volumes);
    energy.coordinates = coordinates;
  }

  // force(position) acts on a unit of volume.
  void load(const std::function<Symbols<3>(const Symbols<3>&)>& force) {
    energy.add([&](const Symbols<3>& u, const Symbols<3>& p,
                   Symbol mass) { return -mass * dot(force(p), u); },
               each_node(energy), coordinates, masses);
  }
  void weigh(const Symbols<3>& gravity) {
    load([&](const Symbols<3>&) { return gravity; });
  }
  Case from_rest() { return single(energy, Numbers(energy.size())); }

  Energy energy;
  Numbers coordinates;
  Numbers masses;
};

bool is_at_wall(const Position& point) { return point[0] == 0; }

// A cantilever of quadratic elements, 100 times as long as thick, whose tip droops most of the way.
Case drooping_strip(int size, const Law& law, Random& random) {
  const Grid grid({10 * size, 2 * size, 2}, {1, 0.2, 0.01});
  Body body(grid, grid.quadratic_tetrahedra(), law);
  body.weigh({0, 0, -random.between(2e-4, 3e-4)});
  body.energy.fixed = grid.mask(3, is_at_wall);
  return body.from_rest();
}

}  // namespace

// A cantilever plate, 100 times as wide as thick, with one layer of quadratic elements.
Case thin_plate(int size, Random& random) {
  const Grid grid({2 * size, 2 * size, 2}, {1, 1, 0.01});
  Body body(grid, grid.quadratic_tetrahedra(), neo_hookean(1.5));
  body.weigh({0, 0, -random.between(4e-5, 6e-5)});
  body.energy.fixed = grid.mask(3, is_at_wall);
  return body.from_rest();
}

Case steel_strip(int size, Random& random) {
  return drooping_strip(size, saint_venant_kirchhoff, random);
}

Case rubber_strip(int size, Random& random) { return drooping_strip(size, mooney_rivlin, random); }

// Twenty steps of implicit Euler for a beam that is let go.
Case dynamics(int size, Random& random) {
  const Grid grid({4 * size, size, size}, {4, 1, 1});
  Body body(grid, grid.tetrahedra(), neo_hookean(2));
  body.weigh({0, 0.002, -random.between(0.008, 0.01)});
  body.energy.fixed = grid.mask(3, is_at_wall);
  constexpr double step = 2;
  Numbers last(body.energy.size());
  Terms inertia = body.energy.add(
      [](const Symbols<3>& u, const Symbols<3>& coasting, Symbol mass) {
        return mass * squared_norm(u - coasting) / (2 * step * step);
      },
      each_node(body.energy), last, body.masses);
  return sequence(body.energy, last, 20, [inertia, last](int, const Numbers& u) mutable {
    for (std::size_t i = 0; i < u.size(); ++i) last[i] = 2 * u[i] - last[i];
    inertia.set_data(0, std::exchange(last, u));
  });
}

// A slender beam whose end is held by equal bounds.
Case clamped_beam(int size, Random& random) {
  const Grid grid({10 * size, size, size}, {10, 1, 1});
  Body body(grid, grid.tetrahedra(), neo_hookean(1.5));
  body.weigh({0, 0, -random.between(5e-4, 7e-4)});
  Numbers upper;
  for (const bool is_held : grid.mask(3, is_at_wall)) upper.push_back(is_held ? 0 : HUGE_VAL);
  const Numbers lower = map(upper, std::negate());
  body.energy.lower_bounds = lower;
  body.energy.upper_bounds = upper;
  return body.from_rest();
}

// A cube with Poisson's ratio 0.495 that slumps on a slope.
Case incompressible(int size, Random& random) {
  const Grid grid({size, size, size});
  Body body(grid, grid.tetrahedra(), neo_hookean(99));
  body.weigh({-random.between(0.8, 1), 0.3, 0.1});
  body.energy.fixed = grid.mask(3, is_at_wall);
  return body.from_rest();
}

// It hangs by its left hand and foot.
Case armadillo(int /*size*/, Random& random) {
  const Mesh<4> mesh = read_solid("Armadillo13K.msh");
  Body body(mesh, mesh.cells, neo_hookean(4));
  body.weigh({0, -random.between(6e-4, 8e-4), 0});
  body.energy.fixed = mesh.mask(3, [](const Position& p) { return p[0] < -25; });
  return body.from_rest();
}

// A bar of quadratic elements under a torque along its length.
Case torsion(int size, Random& random) {
  const Grid grid({8 * size, 2 * size, 2 * size}, {4, 1, 1});
  Body body(grid, grid.quadratic_tetrahedra(), neo_hookean(4));
  const double torque = random.between(0.12, 0.15);
  body.load([&](const Symbols<3>& p) { return torque * Symbols<3>(0, 0.5 - p[2], p[1] - 0.5); });
  body.energy.fixed = grid.mask(3, is_at_wall);
  return body.from_rest();
}

// A soft body settles on a floor, which is its lower bound. Weak springs keep it from rolling away.
Case contact(int /*size*/, Random& random) {
  const Mesh<4> mesh = read_solid("monkey8K.msh");
  Body body(mesh, mesh.cells, neo_hookean(2));
  body.weigh({0, 0, -random.between(1.5e-3, 2e-3)});
  body.energy.add(
      [](const Symbols<3>& u, Symbol mass) { return 1e-4 * mass * squared_norm(u.block<2>(0)); },
      each_node(body.energy), body.masses);
  Numbers lower;
  for (const Position& p : mesh.points) lower.insert(lower.end(), {-HUGE_VAL, -HUGE_VAL, -p[2]});
  body.energy.lower_bounds = lower;
  return body.from_rest();
}

// The inner nodes of a graded, twisted mesh move to better its elements' inverse mean ratios.
Case smoothing(int size, Random& random) {
  const Grid grid({size, size, size});
  const Cells<4> cells = grid.tetrahedra();
  std::vector<std::array<Position, 3>> ideals;
  for (const auto& cell : cells) {
    const auto edge = [&](int a) { return grid.points[cell[a]] - grid.points[cell[0]]; };
    problems::invert({edge(1), edge(2), edge(3)}, ideals.emplace_back());
  }
  const double twist = random.between(1, 1.2);
  Numbers start;
  for (const auto [x, y, z] : grid.points) {
    const double radius = std::exp(1.5 * x);
    start.insert(start.end(), {radius * std::cos(2 * y + twist * z),
                               radius * std::sin(2 * y + twist * z), z + 2 * z * z});
  }
  Energy energy(grid.size(), 3);
  energy.add(
      [](const Symbols<4, 3>& p, const Tensor& ideal) {
        const Tensor j = Tensor::from_columns(p[1] - p[0], p[2] - p[0], p[3] - p[0]) * ideal;
        return squared_norm(j) * pow(det(j), -2.0 / 3) / 3;
      },
      cells, ideals);
  energy.fixed = grid.boundary(3);
  energy.coordinates = start;
  return single(energy, start);
}

}  // namespace arcqk::corpus
