// Bundle adjustment's Jacobian from a formula, and by Ceres's automatic differentiation. Ceres's
// cost functions are called directly, which leaves out its own bookkeeping.
#include <benchmark/benchmark.h>
#include <ceres/autodiff_cost_function.h>

#include <arcqk/formulas.hpp>

#include <filesystem>

#include "fits/reprojection.hpp"

namespace {

using namespace arcqk;
using namespace arcqk::fitting;

constexpr Index row_size = camera_size + point_size;

// A camera is three nodes: its rotation vector, its translation and its lens. The fourth is a
// point.
Symbols<2> reprojection(const Symbols<4, 3>& x, const Symbols<2>& seen) {
  const Symbol angle = norm(x[0]);
  const Symbols<3> axis = x[0] / angle;
  const Symbols<3> turned = cos(angle) * x[3] + sin(angle) * cross(axis, x[3]) +
                            (1 - cos(angle)) * dot(axis, x[3]) * axis;
  const Symbols<3> p = x[1] + where(angle > 1e-8, turned, x[3] + cross(x[0], x[3]));
  const Symbols<2> image = p.block<2>(0) / -p[2];
  const Symbol r = squared_norm(image);
  return x(2, 0) * (1 + r * (x(2, 1) + r * x(2, 2))) * image - seen;
}

class AutomaticJacobian {
 public:
  explicit AutomaticJacobian(const Scene& scene)
      : values(2 * row_size * scene.observations.size()), scene_(scene) {
    for (const Observation& seen : scene.observations)
      costs_.push_back(std::make_unique<Cost>(
          std::make_unique<bench::Reprojection>(bench::Reprojection{seen}).release()));
  }

  void evaluate() {
    for (std::size_t i = 0; i < costs_.size(); ++i) {
      const Observation& seen = scene_.observations[i];
      const std::array blocks{
          &scene_.parameters[camera_size * seen.camera],
          &scene_.parameters[camera_size * scene_.camera_count + point_size * seen.point]};
      std::array jacobians{&values[2 * row_size * i], &values[2 * row_size * i + 2 * camera_size]};
      std::array<double, 2> residuals{};
      costs_[i]->Evaluate(blocks.data(), residuals.data(), jacobians.data());
    }
  }

  // Of a matrix with whole rows.
  [[nodiscard]] double at(Index row, Index k) const {
    const Index within =
        k < camera_size ? row % 2 * camera_size + k : camera_size + row % 2 * point_size + k;
    return values[row / 2 * 2 * row_size + within];
  }

  std::vector<double> values;

 private:
  using Cost = ceres::AutoDiffCostFunction<bench::Reprojection, 2, camera_size, point_size>;
  const Scene& scene_;
  std::vector<std::unique_ptr<Cost>> costs_;
};

Residuals residuals_of(const Scene& scene) {
  std::vector<std::array<Index, 4>> nodes;
  std::vector<std::array<double, 2>> pixels;
  for (const auto& [camera, point, x, y] : scene.observations) {
    const Index first = 3 * Index{camera};
    nodes.push_back({first, first + 1, first + 2, 3 * scene.camera_count + point});
    pixels.push_back({x, y});
  }
  Residuals residuals(std::ssize(scene.parameters) / 3, 3);
  residuals.add(reprojection, nodes, pixels);
  return residuals;
}

void jacobian(benchmark::State& state, bool is_ours) {
  const char* folder = std::getenv("ARCQK_TEST_DATA");
  const auto path = std::filesystem::path(folder != nullptr ? folder : ARCQK_DEFAULT_TEST_DATA) /
                    "bal/problem-49-7776-pre.txt";
  if (!std::filesystem::exists(path)) return state.SkipWithError("the scene is absent");
  io::TextReader reader(path);
  const Scene scene = read_scene(reader);
  Residuals ours = residuals_of(scene);
  AutomaticJacobian theirs(scene);
  theirs.evaluate();
  const ConstVector values = ours.jacobian(scene.parameters).values;
  for (Index k = 0; k < std::ssize(values); ++k) {
    if (!(std::abs(values[k] - theirs.at(k / row_size, k % row_size)) <=
          1e-8 * (1 + std::abs(values[k]))))
      return state.SkipWithError("the two Jacobians disagree");
  }
  for ([[maybe_unused]] const auto run : state) {
    if (is_ours) {
      ours.jacobian(scene.parameters);
    } else {
      theirs.evaluate();
    }
  }
}

BENCHMARK_CAPTURE(jacobian, by_formula, true)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK_CAPTURE(jacobian, by_ceres, false)->Unit(benchmark::kMillisecond)->UseRealTime();

}  // namespace
