// Fields on the unit square or cube, by finite differences or linear triangles.
#include "corpus/fields.hpp"

namespace arcqk::corpus {

// A simply supported Kirchhoff plate on a stiffening foundation.
Case biharmonic(int size, Random& random) {
  const Grid grid({size, size, 0});
  const double h4 = std::pow(size, -4.0);
  const double load = random.between(500, 1000);
  Energy energy(grid.size());
  energy.add([](const Symbols<5>& u) { return square(sum(u) - 5 * u[0]) / 2; },
             grid.place<5>({{{{}, {1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}}}}));
  energy.add([&](Symbol u, Symbol x) { return h4 * (100 * pow(u, 4) - load * (0.5 + x) * u); },
             each_node(energy), grid.flat(1));
  energy.fixed = grid.boundary(1);
  return single(energy, Numbers(energy.size()));
}

// Diffusion with a reaction, 1,000 times as strong along one axis, whose ends are insulated.
Case anisotropic(int size, Random& random) {
  const Grid grid({size, size, size});
  const Cells<2> edges = grid.edges();
  const double h2 = std::pow(size, -2.0);
  const double phase = random.between(0, 6);
  Energy energy(grid.size());
  energy.add(
      [](const Symbols<2>& u, Symbol k) { return k * square(u[1] - u[0]) / 2; }, edges,
      map(edges, [&](const auto& edge) { return edge[1] - edge[0] == size + 1 ? 1e3 : 1.0; }));
  energy.add([&](Symbol u, Symbol source) { return h2 * (cosh(u) - source * u); },
             each_node(energy), map(grid.points, [&](const Position& p) {
               return 50 + 200 * std::sin(phase + 9 * p[0] + 4 * p[1]) * p[2];
             }));
  energy.fixed = grid.mask(1, [](const Position& p) { return p[0] == 0 || p[2] == 1; });
  return single(energy, Numbers(energy.size()));
}

// Twenty implicit steps of Allen and Cahn's equation, from noise.
Case allen_cahn(int size, Random& random) {
  const Grid grid({size, size, 0});
  const Numbers start = noise(grid.size(), 0.5, random);
  Energy energy(grid.size());
  add_stiffness<1>(energy, grid, std::pow(0.02 * size, 2));
  Terms nodes = energy.add(
      [](Symbol u, Symbol last) { return square(u - last) / (2 * 0.8) + square(u * u - 1) / 4; },
      each_node(energy), start);
  return sequence(energy, start, 20,
                  [nodes](int, const Numbers& u) mutable { nodes.set_data(0, u); });
}

// With p = 4, so that the Hessian nearly vanishes at the start.
Case p_laplacian(int size, Random& random) {
  const Grid grid({size, size, 0});
  const double load = random.between(5, 10);
  Energy energy(grid.size());
  energy.add(
      [&](const Symbols<3>& u) {
        return square(1e-4 + size * size * squared_slope(u)) / 4 - load * sum(u) / 3;
      },
      grid.triangles());
  energy.fixed = grid.boundary(1);
  return single(energy, Numbers(energy.size()));
}

// Landau and de Gennes's tensor, with five fields, in a cube whose walls make it point outwards.
Case liquid_crystal(int size, Random& random) {
  const Grid grid({size, size, size});
  const double root = std::sqrt(0.5);
  const double third = std::sqrt(1.0 / 6);
  Numbers start = noise(5 * grid.size(), 0.1, random);
  for (Index k = 0; k < grid.size(); ++k) {
    if (!grid.is_on_boundary(grid.points[k])) continue;
    const auto [x, y, z] = grid.points[k] - Position{0.5, 0.5, 0.5};
    const std::array q{root * (x * x - y * y), third * (2 * z * z - x * x - y * y), x * y / root,
                       x * z / root, y * z / root};
    for (int i = 0; i < 5; ++i) start[5 * k + i] = 1.5 * q[i] / (x * x + y * y + z * z);
  }
  Energy energy(grid.size(), 5);
  add_stiffness<5>(energy, grid, std::pow(0.05 * size, 2));
  energy.add(
      [&](const Symbols<5>& q) {
        const Symbols<3, 3> t(root * q[0] - third * q[1], root * q[2], root * q[3], root * q[2],
                              -root * q[0] - third * q[1], root * q[4], root * q[3], root * q[4],
                              2 * third * q[1]);
        return square(squared_norm(q)) / 4 - squared_norm(q) / 2 - det(t);
      },
      each_node(energy));
  energy.fixed = grid.boundary(5);
  return single(energy, start);
}

// The potential of a charged molecule, of low permittivity, in salt water.
Case poisson_boltzmann(int size, Random& random) {
  const Grid grid({size, size, size});
  const Numbers wet = map(grid.points, [](const Position& p) {
    return distance(p, {0.4, 0.5, 0.5}) > 0.22 && distance(p, {0.65, 0.45, 0.6}) > 0.17 ? 1.0 : 0.0;
  });
  const Cells<2> edges = grid.edges();
  Energy energy(grid.size());
  energy.add([](const Symbols<2>& u, Symbol k) { return k * square(u[1] - u[0]) / 2; }, edges,
             map(edges, [&](const auto& edge) { return 2 + 78 * wet[edge[0]] * wet[edge[1]]; }));
  const auto node = [&](Symbol u, Symbol is_wet, Symbol charge) {
    return where(is_wet > 0, 2000.0 / (size * size) * cosh(u), -charge * u);
  };
  energy.add(node, each_node(energy), wet, map(wet, [&](double) {
               return random.chance(0.003) ? random.between(-100, 300) : 0;
             }));
  energy.fixed = grid.boundary(1);
  return single(energy, Numbers(energy.size()));
}

// A magnetic film in a field, with Dzyaloshinskii and Moriya's coupling, from a few reversed discs.
Case magnet(int size, Random& random) {
  const Grid grid({size, size, 0});
  std::vector<Position> centres(6);
  for (Position& centre : centres) centre = {random.between(0.1, 0.9), random.between(0.1, 0.9), 0};
  Numbers start = noise(3 * grid.size(), 0.1, random);
  for (Index k = 0; k < grid.size(); ++k) {
    const auto covers = [&](const Position& centre) {
      return distance(grid.points[k], centre) < 0.07;
    };
    start[3 * k + 2] = std::ranges::any_of(centres, covers) ? -1 : 1;
  }
  const double twist = 40.0 / size;
  const Cells<2> edges = grid.edges();
  Energy energy(grid.size(), 3);
  energy.add(
      [&](const Symbols<2, 3>& m, const Symbols<3>& along) {
        return squared_norm(m[1] - m[0]) / 2 + twist * size * dot(along, cross(m[0], m[1]));
      },
      edges,
      map(edges, [&](const auto& edge) { return grid.points[edge[1]] - grid.points[edge[0]]; }));
  energy.add(
      [&](const Symbols<3>& m) {
        return 2 * square(squared_norm(m) - 1) - 0.85 * twist * twist * m[2];
      },
      each_node(energy));
  return single(energy, start);
}

// Unit vectors, held so by a stiff penalty, follow a frame that winds around and tilts.
Case directors(int size, Random& random) {
  const Grid grid({size, size, 0});
  const double winding = random.between(5, 6);
  Numbers start;
  for (const Position& p : grid.points) {
    const double inside = 16 * p[0] * (1 - p[0]) * p[1] * (1 - p[1]);
    const double turn = winding * (p[0] + p[1] * p[1]) + 3 * inside;
    const double tilt = 0.8 * std::sin(4 * p[0] - 3 * p[1]) * (1 - 2 * inside);
    start.insert(start.end(), {std::cos(turn) * std::cos(tilt), std::sin(turn) * std::cos(tilt),
                               std::sin(tilt)});
  }
  Energy energy(grid.size(), 3);
  add_stiffness<3>(energy, grid, 1);
  energy.add([](const Symbols<3>& m) { return 10 * square(squared_norm(m) - 1); },
             each_node(energy));
  energy.fixed = grid.boundary(3);
  return single(energy, start);
}

// Five load steps of antiplane shear on a notched sheet. Its damage, the second field, lies in [0,
// 1].
Case fracture(int size, Random& random) {
  const Grid grid({size, size, 0});
  const double width = 0.03 * size;  // in cells
  const double rate = random.between(0.09, 0.1);
  Energy energy(grid.size(), 2);
  energy.add(
      [&](const Symbols<3, 2>& x) {
        const Symbols<3> d = x.column(1);
        return (1e-3 + square(1 - sum(d) / 3)) * squared_slope(x.column(0)) / 4 +
               (squared_norm(d) / (3 * width) + width * squared_slope(d)) / (4 * size);
      },
      grid.triangles());
  Numbers lower;
  Numbers upper;
  std::vector<int> grips;
  Numbers sides;
  for (int k = 0; k < grid.size(); ++k) {
    const auto [x, y, z] = grid.points[k];
    const bool is_notch = x < 0.4 && std::abs(y - 0.5) < 1.5 / size;
    lower.insert(lower.end(), {-HUGE_VAL, is_notch ? 1.0 : 0.0});
    upper.insert(upper.end(), {HUGE_VAL, y < 0.1 || y > 0.9 ? 0.0 : 1.0});
    if (y != 0 && y != 1) continue;
    grips.push_back(k);
    sides.push_back(y == 0 ? -rate : rate);
  }
  energy.lower_bounds = lower;
  energy.upper_bounds = upper;
  Terms pull = energy.add([](const Symbols<2>& x, Symbol target) { return square(x[0] - target); },
                          grips, sides);
  return sequence(energy, map(lower, [](double low) { return std::max(low, 0.0); }), 5,
                  [pull, sides](int step, const Numbers&) mutable {
                    pull.set_data(0, map(sides, [&](double side) { return (step + 1) * side; }));
                  });
}

// The vector potential of two coils on an iron frame with an air gap. The iron saturates by
// Brauer's law.
Case magnetostatics(int size, Random& random) {
  const Grid grid({size, size, 0});
  const Cells<3> triangles = grid.triangles();
  const Numbers iron = map(triangles, [&](const auto& nodes) {
    const auto [x, y, z] = grid.points[nodes[0]] - Position{0.5, 0.5, 0};
    const double out = std::max(std::abs(x), std::abs(y));
    return out > 0.18 && out < 0.3 && !(x > 0 && std::abs(y) < 0.01) ? 1.0 : 0.0;
  });
  const double current = random.between(8, 10) / (size * size);
  Energy energy(grid.size());
  energy.add(
      [&](const Symbols<3>& a, Symbol is_iron) {
        const Symbol b2 = size * size * squared_slope(a);
        return where(is_iron > 0, 5e-4 * b2 + 2.2e-6 * expm1(2.17 * b2), b2) / (4 * size * size);
      },
      triangles, iron);
  energy.add([](Symbol a, Symbol j) { return -j * a; }, each_node(energy),
             map(grid.points, [&](const Position& p) {
               const bool is_coil = std::abs(p[1] - 0.5) < 0.1 && std::abs(p[0] - 0.26) < 0.1 &&
                                    std::abs(p[0] - 0.26) > 0.065;
               return is_coil ? std::copysign(current, p[0] - 0.26) : 0;
             }));
  energy.fixed = grid.boundary(1);
  return single(energy, Numbers(energy.size()));
}

// A footing presses into a block in plane strain, with Hencky's plasticity and a little hardening.
Case plasticity(int size, Random& random) {
  const Grid grid({size, size, 0});
  const double pressure = random.between(3, 3.3) / size;
  Energy energy(grid.size(), 2);
  energy.add(
      [&](const Symbols<3, 2>& u) {
        const Symbols<2> by_x = size * (u[1] - u[0]);
        const Symbols<2> by_y = size * (u[2] - u[0]);
        const Symbol shear = square(by_x[0] - by_y[1]) + square(by_x[1] + by_y[0]);
        const Symbol relief = where(shear > 1, 0.99 * square(sqrt(shear) - 1), 0);
        return (2 * square(by_x[0] + by_y[1]) + shear - relief) / (4 * size * size);
      },
      grid.triangles());
  energy.add([](const Symbols<2>& u, Symbol force) { return force * u[1]; }, each_node(energy),
             map(grid.points, [&](const Position& p) {
               return p[1] == 1 && std::abs(p[0] - 0.4) < 0.1 ? 1.6 * pressure : 0;
             }));
  energy.fixed = grid.mask(2, [](const Position& p) { return p[1] == 0; });
  const Numbers coordinates = grid.flat(2);
  energy.coordinates = coordinates;
  return single(energy, Numbers(energy.size()));
}

// Swift and Hohenberg's stripes grow from noise, with eight cells to a wavelength.
Case stripes(int size, Random& random) {
  const Grid grid({size, size, 0});
  Energy energy(grid.size());
  energy.add([](const Symbols<5>& u) { return square(u[0] + 1.7 * (sum(u) - 5 * u[0])) / 2; },
             grid.place<5>({{{{}, {1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}}}}));
  energy.add([](Symbol u) { return square(u * u - 0.6) / 4; }, each_node(energy));
  return single(energy, noise(grid.size(), 0.3, random));
}

// A Bingham fluid flows along a duct with a rod in it. Below its yield stress, it moves as a plug.
Case duct(int size, Random& random) {
  const Grid grid({size, size, 0});
  const Position rod{random.between(0.3, 0.4), random.between(0.3, 0.7), 0};
  Energy energy(grid.size());
  energy.add(
      [&](const Symbols<3>& u) {
        const Symbol shear = size * size * squared_slope(u);
        return (shear / 2 + 0.7 * sqrt(shear + 1e-5)) / 2;
      },
      grid.triangles());
  energy.add([](Symbol u) { return -10 * u; }, each_node(energy));
  energy.fixed = grid.mask(
      1, [&](const Position& p) { return grid.is_on_boundary(p) || distance(p, rod) < 0.08; });
  return single(energy, Numbers(energy.size()));
}

}  // namespace arcqk::corpus
