// Surfaces and networks of springs. The unknowns are positions.
#include "corpus/meshes.hpp"

namespace arcqk::corpus {
namespace {

template <int Fields>
void add_springs(Energy& energy, const Points& rest, const Cells<2>& springs, double stiffness) {
  energy.add([&](const Symbols<2, Fields>& p,
                 Symbol length) { return stiffness * square(norm(p[1] - p[0]) - length) / 2; },
             springs, map(springs, [&](const auto& ends) {
               return distance(rest.points[ends[0]], rest.points[ends[1]]);
             }));
}

void add_weight(Energy& energy, double total) {
  const double each = total / static_cast<double>(energy.nodes());
  energy.add([&](const Symbols<3>& p) { return each * p[2]; }, each_node(energy));
}

// Between the two triangles on the edge from the first node to the second.
Symbol dihedral_angle(const Symbols<4, 3>& p) {
  const Symbols<3> edge = p[1] - p[0];
  const Symbols<3> one = cross(edge, p[2] - p[0]);
  const Symbols<3> other = cross(p[3] - p[0], edge);
  return atan2(norm(edge) * dot(one, p[3] - p[0]), dot(one, other));
}

Cells<4> hinges_of(const Grid& grid) {
  return grid.place<4>({{{{}, {1, 0, 0}, {0, 1, 0}, {1, -1, 0}}},
                        {{{}, {0, 1, 0}, {-1, 1, 0}, {1, 0, 0}}},
                        {{{1, 0, 0}, {0, 1, 0}, {}, {1, 1, 0}}}});
}

// Triangles of springs, whose hinges have these angles at rest.
void add_shell(Energy& energy, const Grid& grid, const Numbers& angles, double bending) {
  add_springs<3>(energy, grid, grid.edges(), 1);
  add_springs<3>(energy, grid, grid.place<2>({{{{1, 0, 0}, {0, 1, 0}}}}), 1);
  energy.add([&](const Symbols<4, 3>& p,
                 Symbol rest) { return bending * square(dihedral_angle(p) - rest); },
             hinges_of(grid), angles);
}

Case from_positions(Energy& energy, const Points& points) {
  const Numbers start = points.flat(static_cast<int>(energy.fields()));
  energy.coordinates = start;
  return single(energy, start);
}

}  // namespace

// A flat square of springs, which resist stretching, shear and bending, hangs from two of its
// sides.
Case cloth(int size, Random& random) {
  const Grid grid({size, size, 0});
  Energy energy(grid.size(), 3);
  add_springs<3>(energy, grid, grid.edges(), 1);
  add_springs<3>(energy, grid, grid.place<2>({{{{}, {1, 1, 0}}}, {{{1, 0, 0}, {0, 1, 0}}}}), 0.1);
  add_springs<3>(energy, grid, grid.place<2>({{{{}, {2, 0, 0}}}, {{{}, {0, 2, 0}}}}), 0.05);
  add_weight(energy, random.between(0.03, 0.05));
  energy.fixed = grid.mask(3, [](const Position& p) { return p[0] == 0 || p[0] == 1; });
  return from_positions(energy, grid);
}

// A cylindrical roof, held at its curved ends, as a discrete shell with hinges.
Case shell(int size, Random& random) {
  Grid grid({size, size, 0});
  const std::vector<bool> ends =
      grid.mask(3, [](const Position& p) { return p[0] == 0 || p[0] == 1; });
  for (Position& p : grid.points) p = {1.5 * p[0], std::sin(p[1] - 0.5), std::cos(p[1] - 0.5)};
  const Numbers angles = map(hinges_of(grid), [&](const auto& nodes) {
    return dihedral_angle(
               Symbols<4, 3>::generate([&](int a, int i) { return grid.points[nodes[a]][i]; }))
        .value();
  });
  Energy energy(grid.size(), 3);
  add_shell(energy, grid, angles, 1e-5);
  add_weight(energy, random.between(0.002, 0.003));
  energy.fixed = ends;
  return from_positions(energy, grid);
}

// A flat sheet, clamped along one side, takes up the folds of a fan's five creases.
Case folded_sheet(int size, Random& random) {
  const Grid grid({size, size, 0});
  const double fold = random.between(1, 1.2);
  const int panel = size / 6;
  const Numbers angles = map(hinges_of(grid), [&](const auto& nodes) {
    const int row = nodes[0] / (size + 1);
    const bool is_crease = nodes[1] == nodes[0] + 1 && row % panel == 0;
    return !is_crease ? 0 : row / panel % 2 == 0 ? fold : -0.6 * fold;
  });
  Energy energy(grid.size(), 3);
  add_shell(energy, grid, angles, 1e-6);
  add_weight(energy, 1e-5);
  energy.fixed = grid.mask(3, [&](const Position& p) { return p[0] < 1.5 / size; });
  return from_positions(energy, grid);
}

// A net of stiff cables, with soft diagonal cords, is held at its corners and along one side.
Case net(int size, Random& random) {
  const Grid grid({size, size, 0});
  Energy energy(grid.size(), 3);
  energy.add(
      [&](const Symbols<2, 3>& p) { return square(size * size * squared_norm(p[1] - p[0]) - 1.1); },
      grid.edges());
  add_springs<3>(energy, grid, grid.place<2>({{{{}, {1, 1, 0}}}, {{{1, 0, 0}, {0, 1, 0}}}}), 1);
  add_weight(energy, random.between(3, 4) * size);
  energy.fixed = grid.mask(
      3, [](const Position& p) { return p[0] == 0 || (p[0] == 1 && (p[1] == 0 || p[1] == 1)); });
  Grid start = grid;
  for (Position& p : start.points) p[2] = -0.5 * p[0] * (1 - p[0]) - p[0] * p[1] * (1 - p[1]);
  return from_positions(energy, start);
}

// A brush of rods, which barely stretch, droops in a side wind. Each has a stiffness of its own.
Case rods(int size, Random& random) {
  const Grid grid({19, size, 0});
  Energy energy(grid.size(), 3);
  add_springs<3>(energy, grid, grid.place<2>({{{{}, {0, 1, 0}}}}), 1e5 * size);
  const Cells<3> joints = grid.place<3>({{{{}, {0, 1, 0}, {0, 2, 0}}}});
  const Numbers stiffness = map(Numbers(20), [&](double) { return random.between(0.1, 0.5); });
  energy.add(
      [&](const Symbols<3, 3>& p, Symbol k) {
        const Symbols<3> a = p[1] - p[0];
        const Symbols<3> b = p[2] - p[1];
        return k * size * squared_norm(b / norm(b) - a / norm(a)) / 2;
      },
      joints, map(joints, [&](const auto& nodes) { return stiffness[nodes[0] / (size + 1)]; }));
  energy.add([&](const Symbols<3>& p) { return (3 * p[2] - p[0]) / size; }, each_node(energy));
  energy.fixed = grid.mask(3, [&](const Position& p) { return p[1] < 1.5 / size; });
  return from_positions(energy, grid);
}

// The side of a koala that faces x is laid flat, from its shadow. The symmetric Dirichlet energy is
// a barrier against flipped triangles. Nothing is held.
Case flattening(int /*size*/, Random& /*random*/) {
  const Mesh<3> mesh = read_surface("koala.obj");
  Energy energy(mesh.size(), 2);
  energy.fixed.assign(energy.size(), true);
  Cells<3> seen;
  std::vector<Position> shapes;  // the first edge's length, and the third corner in its frame
  for (const auto& cell : mesh.cells) {
    const Position a = mesh.points[cell[1]] - mesh.points[cell[0]];
    const Position b = mesh.points[cell[2]] - mesh.points[cell[0]];
    const Position normal = problems::cross(a, b);
    if (normal[0] < 0.15 * distance(normal, {})) continue;
    seen.push_back(cell);
    const double base = distance(a, {});
    shapes.push_back({base, problems::dot(a, b) / base, distance(normal, {}) / base});
    for (const Index node : cell) energy.fixed[2 * node] = energy.fixed[2 * node + 1] = false;
  }
  energy.add(
      [](const Symbols<3, 2>& p, const Symbols<3>& shape) {
        using Map = Symbols<2, 2>;
        const Map j = Map::from_columns(p[1] - p[0], p[2] - p[0]) *
                      inverse(Map(shape[0], shape[1], 0, shape[2]));
        return where(det(j) > 0, shape[0] * shape[2] * squared_norm(j) * (1 + pow(det(j), -2)),
                     HUGE_VAL);
      },
      seen, shapes);
  Numbers start;
  for (const Position& p : mesh.points) start.insert(start.end(), {p[1], p[2]});
  energy.coordinates = start;
  return single(energy, start);
}

// A disordered triangular network, with a quarter of its fibres a hundred times as soft, is
// sheared.
Case fibres(int size, Random& random) {
  Grid grid({size, size, 0});
  Energy energy(grid.size(), 2);
  energy.fixed = grid.mask(2, [](const Position& p) { return p[1] == 0 || p[1] == 1; });
  for (Position& p : grid.points)
    p = {p[0] + p[1] / 2 + random.between(-0.2, 0.2) / size,
         0.866 * p[1] + random.between(-0.2, 0.2) / size, 0};
  std::array<Cells<2>, 2> kinds;
  for (const auto& fibre :
       grid.place<2>({{{{}, {1, 0, 0}}}, {{{}, {0, 1, 0}}}, {{{1, 0, 0}, {0, 1, 0}}}}))
    kinds[random.chance(0.25) ? 1 : 0].push_back(fibre);
  add_springs<2>(energy, grid, kinds[0], 1);
  add_springs<2>(energy, grid, kinds[1], 0.01);
  for (Position& p : grid.points) p = {p[0] + 0.03 * p[1], 1.05 * p[1], 0};
  return from_positions(energy, grid);
}

// Soft discs of two sizes, with Hertz's contacts, are pressed together within a fixed rim. A cage
// holds each near its start, or it could escape through discs that its list of pairs leaves out.
Case packing(int size, Random& random) {
  Grid grid({size, size, 0});
  Energy energy(grid.size(), 2);
  energy.fixed = grid.boundary(2);
  for (Position& p : grid.points)
    p = {size * (p[0] + p[1] / 2) + random.between(-0.1, 0.1),
         size * 0.866 * p[1] + random.between(-0.1, 0.1), 0};
  const Numbers radii =
      map(grid.points, [&](const Position&) { return random.chance(0.5) ? 0.46 : 0.58; });
  const Cells<2> pairs = grid.place<2>({{{{}, {1, 0, 0}}},
                                        {{{}, {0, 1, 0}}},
                                        {{{}, {1, -1, 0}}},
                                        {{{}, {1, 1, 0}}},
                                        {{{}, {2, -1, 0}}},
                                        {{{}, {1, -2, 0}}}});
  const auto hertz = [](Symbol overlap) {
    return where(overlap > 0, square(overlap) * sqrt(overlap), 0);
  };
  energy.add([&](const Symbols<2, 2>& p, Symbol reach) { return hertz(reach - norm(p[1] - p[0])); },
             pairs, map(pairs, [&](const auto& pair) { return radii[pair[0]] + radii[pair[1]]; }));
  energy.add(
      [&](const Symbols<2>& p, const Symbols<3>& home) {
        return hertz(square(p[0] - home[0]) + square(p[1] - home[1]) - 0.25);
      },
      each_node(energy), grid.points);
  return from_positions(energy, grid);
}

// A compressed film on a soft bed wrinkles, by Foeppl and von Karman's equations.
Case wrinkles(int size, Random& random) {
  const Grid grid({size, size, 0});
  Energy energy(grid.size(), 3);
  energy.add(
      [](const Symbols<3, 3>& u) {
        const Symbols<3> by_x = u[1] - u[0];
        const Symbols<3> by_y = u[2] - u[0];
        const Symbol xx = by_x[0] + square(by_x[2]) / 2 - 0.03;
        const Symbol yy = by_y[1] + square(by_y[2]) / 2 - 0.005;
        const Symbol xy = by_x[1] + by_y[0] + by_x[2] * by_y[2];
        return square(xx) + square(yy) + 0.6 * xx * yy + 0.35 * square(xy);
      },
      grid.place<3>({{{{}, {1, 0, 0}, {0, 1, 0}}}}));
  energy.add(
      [](const Symbols<5, 3>& u) {
        return 0.02 * square(u(1, 2) + u(2, 2) + u(3, 2) + u(4, 2) - 4 * u(0, 2)) +
               0.002 * square(u(0, 2));
      },
      grid.place<5>({{{{}, {1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}}}}));
  energy.fixed = grid.boundary(3);
  Numbers start(energy.size());
  for (Index k = 2; k < energy.size(); k += 3)
    start[k] = energy.fixed[k] ? 0 : random.between(-0.1, 0.1);
  return single(energy, start);
}

}  // namespace arcqk::corpus
