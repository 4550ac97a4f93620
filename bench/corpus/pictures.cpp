// Pictures that are restored or matched.
#include "corpus/fields.hpp"

namespace arcqk::corpus {

// Rudin, Osher and Fatemi's denoising of a picture of discs, smoothed by 1e-3.
Case total_variation(int size, Random& random) {
  const Grid grid({size, size, 0});
  Numbers picture = noise(grid.size(), 0.17, random);
  for (int disc = 0; disc < 12; ++disc) {
    const Position centre{random.between(0, 1), random.between(0, 1), 0};
    const double radius = random.between(0.05, 0.3);
    const double shade = random.between(-0.5, 0.5);
    for (Index k = 0; k < grid.size(); ++k)
      picture[k] += distance(grid.points[k], centre) < radius ? shade : 0;
  }
  Energy energy(grid.size());
  energy.add([](const Symbols<3>& u) { return 0.1 * sqrt(squared_slope(u) + 1e-6); },
             grid.place<3>({{{{}, {1, 0, 0}, {0, 1, 0}}}}));
  energy.add([](Symbol u, Symbol seen) { return square(u - seen) / 2; }, each_node(energy),
             picture);
  return single(energy, picture);
}

// The smooth displacement that maps one textured picture onto another, under a robust misfit.
Case registration(int size, Random& random) {
  const Grid grid({size, size, 0});
  const auto texture = [](auto x, auto y) {
    using std::sin;
    return sin(23 * x + 2 * sin(11 * y)) * sin(17 * y + 5 * x);
  };
  const Numbers seen = map(grid.points, [&](const Position& p) {
    return texture(p[0] + 0.04 * std::sin(5 * p[1]), p[1] + 0.05 * p[0] * p[0]) +
           random.between(-0.05, 0.05);
  });
  Energy energy(grid.size(), 2);
  add_stiffness<2>(energy, grid, 2.0 * size * size);
  energy.add(
      [&](const Symbols<2>& u, const Symbols<2>& p, Symbol shade) {
        return sqrt(0.01 + square(texture(p[0] + u[0], p[1] + u[1]) - shade));
      },
      each_node(energy), grid.flat(2), seen);
  return single(energy, Numbers(energy.size()));
}

// Blurred counts of photons, by Poisson's likelihood with an edge-preserving prior. No pixel is
// negative.
Case deblurring(int size, Random& random) {
  const Grid grid({size, size, 0});
  const double phase = random.between(0, 6);
  const Numbers truth = map(grid.points, [&](const Position& p) {
    return std::sin(phase + 14 * p[0]) * std::sin(9 * p[1] + 5 * p[0]) > 0.3 ? 20 + 60 * p[1] : 0;
  });
  const Cells<5> blurs = grid.place<5>({{{{}, {1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}}}});
  const Numbers counts = map(blurs, [&](const auto& pixels) {
    double mean = 1;
    for (const int pixel : pixels) mean += truth[pixel] / 5;
    return std::max(std::round(mean + std::sqrt(3 * mean) * random.between(-1, 1)), 0.0);
  });
  Energy energy(grid.size());
  energy.add(
      [](const Symbols<5>& u, Symbol count) { return sum(u) / 5 - count * log(1 + sum(u) / 5); },
      blurs, counts);
  energy.add([](const Symbols<2>& u) { return 0.05 * sqrt(1 + square(u[1] - u[0])); },
             grid.edges());
  const Numbers lower(grid.size());
  energy.lower_bounds = lower;
  return single(energy, Numbers(grid.size(), 10));
}

// A terraced landscape from depths of which a fifth are wild. Both the misfit and the steps between
// neighbours count by Huber's loss.
Case depth_map(int size, Random& random) {
  const Grid grid({size, size, 0});
  const double phase = random.between(0, 6);
  const Numbers seen = map(grid.points, [&](const Position& p) {
    const double height = std::floor(3 * std::sin(phase + 5 * p[0]) * std::cos(4 * p[1])) / 3;
    return random.chance(0.2) ? random.between(-2, 2) : height + p[1] + random.between(-0.05, 0.05);
  });
  const auto huber = [](Symbol miss, double width) {
    return where(abs(miss) < width, square(miss) / (2 * width), abs(miss) - width / 2);
  };
  Energy energy(grid.size());
  energy.add([&](Symbol u, Symbol depth) { return huber(u - depth, 0.01) + 0.01 * square(u); },
             each_node(energy), seen);
  energy.add([&](const Symbols<2>& u) { return 0.6 * huber(u[1] - u[0], 0.005); }, grid.edges());
  return single(energy, seen);
}

}  // namespace arcqk::corpus
