#include "fits/poses.hpp"

#include <arcqk/solver.hpp>

#include <numbers>
#include <random>

#include "sample.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

namespace arcqk::test {
namespace {

fitting::PoseFit fit_from(io::TextReader&& reader) {
  return fitting::fit_of(fitting::read_pose_graph(reader));
}

// A rigid motion in homogeneous coordinates.
using Motion = std::array<std::array<double, 4>, 4>;

// From x, y and an angle, or from a position and a quaternion, by Rodrigues's formula.
Motion motion_of(const Values& pose) {
  const bool is_planar = pose.size() == 3;
  const Values axis = is_planar ? Values{0, 0, 1} : Values{pose[3], pose[4], pose[5]};
  const double size = plain_norm(axis);
  const double angle = is_planar ? pose[2] : 2 * std::atan2(size, pose[6]);
  Motion m{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) m[i][j] = (1 - std::cos(angle)) * axis[i] * axis[j] / (size * size);
  }
  for (int i = 0; i < 3; ++i) {
    m[i][i] += std::cos(angle);
    m[(i + 2) % 3][(i + 1) % 3] += std::sin(angle) * axis[i] / size;
    m[(i + 1) % 3][(i + 2) % 3] -= std::sin(angle) * axis[i] / size;
    m[i][3] = is_planar && i == 2 ? 0 : pose[i];
  }
  return m;
}

// a^-1 b
Motion between(const Motion& a, const Motion& b) {
  Motion m{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 4; ++j) {
      for (int k = 0; k < 3; ++k) m[i][j] += a[k][i] * (b[k][j] - (j == 3 ? a[k][3] : 0));
    }
  }
  return m;
}

// What g2o weighs by the information matrix.
Values error_of(const Values& a, const Values& b, const Values& measured) {
  const Motion m = between(motion_of(measured), between(motion_of(a), motion_of(b)));
  if (a.size() == 3) return {m[0][3], m[1][3], std::atan2(m[1][0], m[0][0])};
  const double four_w = 2 * std::sqrt(1 + m[0][0] + m[1][1] + m[2][2]);
  return {m[0][3],
          m[1][3],
          m[2][3],
          (m[2][1] - m[1][2]) / four_w,
          (m[0][2] - m[2][0]) / four_w,
          (m[1][0] - m[0][1]) / four_w};
}

TEST_CASE("an edge costs what it does in g2o, for an information matrix of any rank") {
  const int n = GENERATE(3, 6);
  const int digits = GENERATE(6, 17);  // of the matrix
  std::mt19937 random(n);
  std::normal_distribution<double> normal;
  for (int trial = 0; trial < 4 * (n + 1); ++trial) {
    std::ostringstream file;
    file.precision(17);
    const auto draw = [&](const char* tag, const char* ids) {
      file << '\n' << tag << (n == 3 ? "_SE2 " : "_SE3:QUAT ") << ids;
      Values pose(n == 3 ? 3 : 7);
      for (double& part : pose) file << ' ' << (part = 2 * normal(random));
      return pose;
    };
    const Values a = draw("VERTEX", "0");
    const Values b = draw("VERTEX", "1");
    const Values error = error_of(a, b, draw("EDGE", "0 1"));

    // The matrix is a sum of this many squares. In every third, one freedom has no weight at all.
    std::vector<Values> rows(trial % (n + 1), Values(n));
    double cost = 0;
    double scale = 0;
    for (Values& row : rows) {
      double product = 0;
      for (int i = 0; i < n; ++i) {
        row[i] = trial % 3 == 0 && i == 1 ? 0 : normal(random) * std::pow(10, i % 3);
        product += row[i] * error[i];
        scale += std::pow(row[i] * error[i], 2);
      }
      cost += product * product;
    }
    file.precision(digits);
    for (int i = 0; i < n; ++i) {
      for (int j = i; j < n; ++j) {
        double entry = 0;
        for (const Values& row : rows) entry += row[i] * row[j];
        file << ' ' << entry;
      }
    }
    CAPTURE(file.str());
    auto [residuals, x] = fit_from({"edge", file.str() + '\n'});
    Values misfit(n);
    residuals(x, misfit);
    CHECK(std::abs(std::pow(plain_norm(misfit), 2) - cost) <= (digits == 6 ? 1e-4 : 1e-9) * scale);
  }
}

TEST_CASE("a pose may be named before it is defined") {
  io::TextReader reader = sample("square.g2o", "VERTEX_SE2 10",
                                 "FIX 12\nEDGE_SE2 13 11 1 1 0 1 0 0 1 0 0\nVERTEX_SE2 10");
  const fitting::PoseGraph graph = fitting::read_pose_graph(reader);
  CHECK(graph.fixed == std::vector<Index>{3});
  CHECK(graph.edges[0] == std::array<Index, 2>{2, 1});
}

TEST_CASE("a pose graph is refused wherever it is cut, unless a whole graph is left") {
  const std::string whole(sample("square.g2o").unread());
  const std::size_t open_square = whole.rfind("EDGE");
  for (std::size_t size = 0; size < whole.size(); ++size) {
    CAPTURE(size);
    if (size != open_square)
      CHECK_THROWS_AS(fit_from({"cut", whole.substr(0, size)}), io::FileError);
  }
}

TEST_CASE("a pose graph in the plane closes its square") {
  auto [residuals, x] = fit_from(sample("square.g2o"));
  const double turn = std::numbers::pi / 2;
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
      {"EDGE_SE2 12 13", "EDGE_SE2 12 14", "line 8: pose 14 is never defined"},
      {"EDGE_SE2 12 13", "EDGE_SE2 12 12", "to itself"},
      {"4 1 0 4 0 9", "4 5 0 4 0 9", "not positive semidefinite"},
      {"4 1 0 4 0 9", "0 1 0 4 0 9", "not positive semidefinite"},
      {"4 1 0 4 0 9", "4 1 0 4 0 -1e-9", "not positive semidefinite"},
      {"4 1 0 4 0 9", "4 1 0 4 0", "the information matrix"},
      {"VERTEX_SE2 12", "VERTEX_XY 12", "'VERTEX_XY' is not"},
      {"VERTEX_SE2 12", "VERTEX_SE3:QUAT 12", "mixes"},
  }));
  CHECK_THROWS_WITH(fit_from(sample("square.g2o", from, to)), ContainsSubstring(cause));
}

// The least costs are those that Ceres finds.
TEST_CASE("the shared pose graphs reach their least costs in a few steps") {
  const auto [name, least] = GENERATE(table<std::string, double>(
      {{"intel", 22.5023}, {"parking-garage", 0.619345}, {"sphere2500", 363.575}}));
  const auto path = data_path("g2o/" + name + ".g2o");
  SKIP_WITHOUT(path);
  auto [residuals, x] = fit_from(io::TextReader(path));
  const Summary summary = minimize(residuals, x, Options::built_in());
  CHECK(summary.converged());
  CHECK(summary.objective == Approx(least).epsilon(1e-5));
  CHECK(summary.iterations < 20);
}

TEST_CASE("edges of very uneven weights take few more steps, and end where Gauss-Newton does") {
  const auto [name, weight] = GENERATE(
      table<std::string, double>({{"intel", 1e2}, {"intel", 1e4}, {"parking-garage", 1e2}}));
  const auto path = data_path("g2o/" + name + ".g2o");
  SKIP_WITHOUT(path);
  io::TextReader reader(path);
  fitting::PoseGraph graph = fitting::read_pose_graph(reader);
  const Values coins = random_values(std::ssize(graph.edges), GENERATE(1, 2, 3));
  for (std::size_t k = 0; k < graph.roots.size(); ++k)
    graph.roots[k] *= coins[k / graph.freedoms() / graph.freedoms()] > 0 ? weight : 1;
  auto [residuals, x] = fitting::fit_of(graph);
  const Summary summary = minimize(residuals, x, Options::built_in());
  CAPTURE(name, weight, summary.message);
  CHECK(summary.converged());
  CHECK(summary.iterations < 60);
  const Summary further = minimize(
      residuals, x,
      options_from("rules=paper preconditioner=cholesky initial-alpha=1e30 max-iterations=5"));
  CHECK(further.objective == Approx(summary.objective).epsilon(1e-8));
}

}  // namespace
}  // namespace arcqk::test
