#include "fits/poses.hpp"

#include <arcqk/solver.hpp>

#include <numbers>

#include "sample.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace arcqk::test {
namespace {

fitting::PoseFit fit_from(io::TextReader&& reader) {
  return fitting::fit_of(fitting::read_pose_graph(reader));
}

TEST_CASE("a pose graph in the plane closes its square") {
  auto [residuals, x] = fit_from(sample("square.g2o"));
  const double turn = std::numbers::pi / 2;
  Values misfit(residuals.residual_count());
  residuals(x, misfit);
  CHECK(std::pow(plain_norm(ConstVector(misfit).first(3)), 2) ==
        Approx(4 * 0.04 + 2 * 0.02 + 4 * 0.01 + 9 * std::pow(1.3 - turn, 2)));
  CHECK(minimize(residuals, x, Options::built_in()).converged());
  CHECK(relative_error(x, Values{0, 0, 0, 1, 0, turn, 0, 1, -turn, 1, 1, -2 * turn}) < 1e-10);
}

TEST_CASE("a pose graph in space finds its corner") {
  auto [residuals, x] = fit_from(sample("corner.g2o"));
  const Summary summary = minimize(residuals, x, Options::built_in());
  CHECK(summary.converged());
  CHECK(summary.objective < 1e-20);
  CHECK(relative_error(ConstVector(x).subspan(12, 3), Values{1, 2, 1}) < 1e-10);
}

TEST_CASE("a damaged pose graph is refused with its cause") {
  const auto [from, to, cause] = GENERATE(table<std::string, std::string, std::string>({
      {"VERTEX_SE2 13", "VERTEX_SE2 11", "pose 11 is defined twice"},
      {"EDGE_SE2 12 13", "EDGE_SE2 12 14", "line 8: no earlier line defines pose 14"},
      {"EDGE_SE2 12 13", "EDGE_SE2 12 12", "to itself"},
      {"4 1 0 4 0 9", "4 5 0 4 0 9", "not positive definite"},
      {"4 1 0 4 0 9", "4 1 0 4 0", "the information matrix"},
      {"VERTEX_SE2 12", "VERTEX_XY 12", "'VERTEX_XY' is not"},
      {"VERTEX_SE2 12", "VERTEX_SE3:QUAT 12", "mixes"},
  }));
  CHECK_THROWS_WITH(fit_from(sample("square.g2o", from, to)), ContainsSubstring(cause));
}

// The least costs are those that Ceres finds.
TEST_CASE("the shared pose graphs reach their least costs in a few steps") {
  const auto [name, least] = GENERATE(table<std::string, double>(
      {{"intel", 22.2089}, {"parking-garage", 0.634193}, {"sphere2500", 677.009}}));
  const auto path = data_path("g2o/" + name + ".g2o");
  SKIP_WITHOUT(path);
  auto [residuals, x] = fit_from(io::TextReader(path));
  const Summary summary = minimize(residuals, x, Options::built_in());
  CHECK(summary.converged());
  CHECK(summary.objective == Approx(least).epsilon(1e-5));
  CHECK(summary.iterations < 20);
}

}  // namespace
}  // namespace arcqk::test
