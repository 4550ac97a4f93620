// A generated 2-D pose graph, by arcqk and by Ceres's sparse Cholesky, on the same Jacobian.
//
//   pose_graph [POSES [SEED]]
//
// A robot wanders a grid of streets, measures each move, and recognises crossings that it has seen.
// The start is its dead reckoning. Both solve down to within 1e-4 of the least cost.
#include <map>
#include <numbers>
#include <random>

#include "beside_ceres.hpp"

namespace {

using namespace arcqk;
using namespace arcqk::bench;
using Pose = std::array<double, 3>;

constexpr Pose sigmas{0.02, 0.02, 0.005};

// Pose b as seen from pose a.
Pose seen_from(const double* a, const double* b) {
  const double c = std::cos(a[2]);
  const double s = std::sin(a[2]);
  return {c * (b[0] - a[0]) + s * (b[1] - a[1]), c * (b[1] - a[1]) - s * (b[0] - a[0]),
          b[2] - a[2]};
}

struct Edge {
  std::array<Index, 2> poses;
  Pose measured;

  void residuals(const double* a, const double* b, double* out) const {
    const Pose seen = seen_from(a, b);
    for (int i = 0; i < 2; ++i) out[i] = (seen[i] - measured[i]) / sigmas[i];
    out[2] = std::remainder(seen[2] - measured[2], 2 * std::numbers::pi) / sigmas[2];
  }

  // Three rows of a's derivatives and then b's.
  static std::array<std::array<double, 6>, 3> jacobian(const double* a, const double* b) {
    const double c = std::cos(a[2]);
    const double s = std::sin(a[2]);
    const Pose seen = seen_from(a, b);
    std::array<std::array<double, 6>, 3> rows{
        {{-c, -s, seen[1], c, s, 0}, {s, -c, -seen[0], -s, c, 0}, {0, 0, -1, 0, 0, 1}}};
    for (int i = 0; i < 3; ++i) {
      for (double& entry : rows[i]) entry /= sigmas[i];
    }
    return rows;
  }
};

struct Graph {
  std::vector<Edge> edges;
  std::vector<double> start{0, 0, 0};
};

Graph wander(Index poses, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> noise;
  const double half_width = std::ceil(std::sqrt(poses) / 4);
  std::vector<Pose> truth(1);
  std::map<std::pair<long, long>, Index> last_visits;
  Graph graph;
  const auto measure = [&](Index from, Index to) {
    Pose seen = seen_from(truth[from].data(), truth[to].data());
    for (int i = 0; i < 3; ++i) seen[i] += sigmas[i] * noise(random);
    graph.edges.push_back({{from, to}, seen});
    return seen;
  };
  for (Index k = 1; k < poses; ++k) {
    Pose next{HUGE_VAL};
    while (std::max(std::abs(next[0]), std::abs(next[1])) > half_width + 0.5) {
      const double heading = truth.back()[2] + (random() % 4 > 0    ? 0
                                                : random() % 2 == 0 ? 0.5
                                                                    : -0.5) *
                                                   std::numbers::pi;
      next = {truth.back()[0] + std::cos(heading), truth.back()[1] + std::sin(heading), heading};
    }
    truth.push_back(next);
    const auto [ahead, aside, turn] = measure(k - 1, k);
    const double* last = &graph.start[3 * (k - 1)];
    const double c = std::cos(last[2]);
    const double s = std::sin(last[2]);
    graph.start.insert(graph.start.end(), {last[0] + c * ahead - s * aside,
                                           last[1] + s * ahead + c * aside, last[2] + turn});
    const auto [visit, is_first] =
        last_visits.try_emplace({std::lround(next[0]), std::lround(next[1])}, k);
    if (!is_first) measure(std::exchange(visit->second, k), k);
  }
  return graph;
}

Run by_arcqk(const Graph& graph, int threads, double target) {
  std::vector<Index> offsets{0};
  std::vector<Index> columns;
  for (Index row = 0; row < 3 * std::ssize(graph.edges); ++row) {
    for (int k = 0; k < 6; ++k) columns.push_back(3 * graph.edges[row / 3].poses[k / 3] + k % 3);
    offsets.push_back(std::ssize(columns));
  }
  LeastSquaresProblem problem;
  problem.residual_count = std::ssize(offsets) - 1;
  problem.residuals = [&](ConstVector x, Vector residuals) {
    double* out = residuals.data();
    for (const Edge& edge : graph.edges)
      edge.residuals(&x[3 * edge.poses[0]], &x[3 * edge.poses[1]], std::exchange(out, out + 3));
  };
  problem.jacobian_pattern = SparsePattern::compressed_rows(
      problem.residual_count, std::ssize(graph.start), offsets, columns);
  problem.jacobian_values = [&](ConstVector x, Vector values) {
    double* out = values.data();
    for (const Edge& edge : graph.edges) {
      for (const auto& row : Edge::jacobian(&x[3 * edge.poses[0]], &x[3 * edge.poses[1]]))
        out = std::copy(row.begin(), row.end(), out);
    }
  };
  std::vector<double> lower(graph.start.size(), -HUGE_VAL);
  std::vector<double> upper(graph.start.size(), HUGE_VAL);
  for (int i = 0; i < 3; ++i) lower[i] = upper[i] = 0;  // the first pose is fixed
  problem.lower_bounds = lower;
  problem.upper_bounds = upper;
  Options options;
  options.threads = threads;
  return run_arcqk(problem, graph.start, options, target);
}

class EdgeCost final : public ceres::SizedCostFunction<3, 3, 3> {
 public:
  explicit EdgeCost(const Edge& edge) : edge_(edge) {}

  bool Evaluate(const double* const* poses, double* residuals, double** jacobians) const override {
    edge_.residuals(poses[0], poses[1], residuals);
    if (jacobians == nullptr) return true;
    const auto rows = Edge::jacobian(poses[0], poses[1]);
    for (int side = 0; side < 2; ++side) {
      for (int k = 0; k < 9 && jacobians[side] != nullptr; ++k)
        jacobians[side][k] = rows[k / 3][3 * side + k % 3];
    }
    return true;
  }

 private:
  Edge edge_;
};

Run by_ceres(const Graph& graph, int threads, double target, bool is_bold) {
  std::vector<double> x = graph.start;
  ceres::Problem problem;
  for (const Edge& edge : graph.edges) {
    problem.AddResidualBlock(std::make_unique<EdgeCost>(edge).release(), nullptr,
                             &x[3 * edge.poses[0]], &x[3 * edge.poses[1]]);
  }
  problem.SetParameterBlockConstant(x.data());
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.num_threads = threads;
  if (is_bold) options.initial_trust_region_radius = 1e12;
  return run_ceres(problem, options, target);
}

}  // namespace

int main(int argc, char** argv) try {
  const Graph graph =
      wander(argc > 1 ? std::stol(argv[1]) : 10'000, argc > 2 ? std::stoul(argv[2]) : 1);
  const double target = 1.0001 * by_ceres(graph, 1, 0, false).cost;
  print_heading(target);
  for (const int threads : {1, 2}) {
    std::array<Run, 3> best;
    for (int round = 0; round < 3; ++round) {
      best[0].keep_faster(by_arcqk(graph, threads, target));
      best[1].keep_faster(by_ceres(graph, threads, target, false));
      best[2].keep_faster(by_ceres(graph, threads, target, true));
    }
    print_row("arcqk", threads, best[0], best[0]);
    print_row("Ceres", threads, best[1], best[0]);
    print_row("Ceres, from a radius of 1e12", threads, best[2], best[0]);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
