// A loaded membrane over the unit square, held at its edges, that sags onto a few round hills. The
// unknowns are its heights, and the hills are their lower bounds.
#include <cmath>

#include "simulations/assembly.hpp"
#include "simulations/built_in.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::problems {
namespace {

struct Thread {
  static constexpr int nodes = 2;
  static constexpr int fields = 1;
  std::array<int, 2> node;

  template <int Order>
  double energy(const Local<2>& u, Local<2>& g, LocalMatrix<2>& h) const {
    const double rise = u[1] - u[0];
    g = {-rise, rise};
    h = {{{1, -1}, {-1, 1}}};
    return rise * rise / 2;
  }
};

}  // namespace

Model obstacle(Index size, unsigned seed) {
  check_size("obstacle", size, 10 * std::pow(static_cast<double>(size), 2));
  Random random(seed);
  const double weight = random.between(1, 3);
  std::array<Position, 3> summits{};
  for (Position& summit : summits)
    summit = {random.between(0.25, 0.75), random.between(0.25, 0.75), random.between(0.05, 0.15)};

  const int side = static_cast<int>(size) + 1;
  const double spacing = 1.0 / static_cast<double>(size);
  Fields fields(static_cast<std::size_t>(side) * side);
  std::vector<Thread> threads;
  std::vector<double> ground;
  for (int node = 0; node < side * side; ++node) {
    const int i = node / side;
    const int j = node % side;
    if (j + 1 < side) threads.push_back({{node, node + 1}});
    if (i + 1 < side) threads.push_back({{node, node + side}});
    fields.load[node] = -weight * spacing * spacing;
    fields.is_fixed[node] = i % (side - 1) == 0 || j % (side - 1) == 0;
    if (fields.is_fixed[node]) continue;
    double height = -HUGE_VAL;
    for (const auto& [x, y, top] : summits)
      height =
          std::max(height, top - 3 * std::pow(std::hypot(i * spacing - x, j * spacing - y), 2));
    ground.push_back(height);
  }
  Model model = Assembly<Thread>::make_model("obstacle", std::move(threads), fields);
  model.set_bounds(std::move(ground), {});
  return model;
}

}  // namespace arcqk::problems
