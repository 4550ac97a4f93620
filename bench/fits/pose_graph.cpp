// The time that arcqk and Ceres's sparse Cholesky take to come within 1e-3 of a pose graph's least
// cost.
//
//   pose_graph FILE.g2o
//   pose_graph [POSES [SEED]]
//
// arcqk's residuals are formulas. Ceres has an analytic Jacobian in the plane, and in space its
// automatic one on the manifold of quaternions; it is tried with CHOLMOD and with Eigen.
//
// Without a file, a robot wanders a grid of streets, measures each move, and recognises crossings
// that it has seen. The start is its dead reckoning.
#include <map>
#include <numbers>
#include <random>

#include "beside_ceres.hpp"
#include "fits/poses.hpp"

namespace {

using namespace arcqk;
using namespace arcqk::bench;
using fitting::PoseGraph;
using Pose = std::array<double, 3>;

template <int Size>
using Square = Eigen::Matrix<double, Size, Size, Eigen::RowMajor>;

// Pose b as seen from pose a.
Pose seen_from(const double* a, const double* b) {
  const double c = std::cos(a[2]);
  const double s = std::sin(a[2]);
  return {c * (b[0] - a[0]) + s * (b[1] - a[1]), c * (b[1] - a[1]) - s * (b[0] - a[0]),
          b[2] - a[2]};
}

PoseGraph wander(Index poses, unsigned seed) {
  constexpr Pose sigmas{0.02, 0.02, 0.005};
  std::mt19937 random(seed);
  std::normal_distribution<double> noise;
  const double half_width = std::ceil(std::sqrt(poses) / 4);
  std::vector<Pose> truth(1);
  std::map<std::pair<long, long>, Index> last_visits;
  PoseGraph graph;
  graph.poses = {0, 0, 0};
  graph.fixed = {0};
  const auto measure = [&](Index from, Index to) {
    Pose seen = seen_from(truth[from].data(), truth[to].data());
    for (int i = 0; i < 3; ++i) seen[i] += sigmas[i] * noise(random);
    graph.edges.push_back({from, to});
    graph.measurements.insert(graph.measurements.end(), seen.begin(), seen.end());
    for (int k = 0; k < 9; ++k) graph.roots.push_back(k % 4 == 0 ? 1 / sigmas[k / 4] : 0);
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
    const double* last = &graph.poses[3 * (k - 1)];
    const double c = std::cos(last[2]);
    const double s = std::sin(last[2]);
    graph.poses.insert(graph.poses.end(), {last[0] + c * ahead - s * aside,
                                           last[1] + s * ahead + c * aside, last[2] + turn});
    const auto [visit, is_first] =
        last_visits.try_emplace({std::lround(next[0]), std::lround(next[1])}, k);
    if (!is_first) measure(std::exchange(visit->second, k), k);
  }
  return graph;
}

Run by_arcqk(const PoseGraph& graph, const Request& request) {
  fitting::PoseFit fit = fitting::fit_of(graph);
  Options options;
  options.threads = request.threads;
  return run_arcqk([&] { return fit.residuals.problem(fit.start); },
                   fit.residuals.free_part(fit.start), options, request.target);
}

class PlanarEdge final : public ceres::SizedCostFunction<3, 3, 3> {
 public:
  PlanarEdge(const double* measured, const double* root) : measured_(measured), root_(root) {
    root_.leftCols<2>() *= Eigen::Rotation2Dd(-measured[2]).toRotationMatrix();  // into its frame
  }

  bool Evaluate(const double* const* poses, double* residuals, double** jacobians) const override {
    const Pose seen = seen_from(poses[0], poses[1]);
    Eigen::Vector3d miss = Eigen::Vector3d(seen.data()) - measured_;
    miss[2] = std::remainder(miss[2], 2 * std::numbers::pi);
    Eigen::Vector3d::Map(residuals) = root_ * miss;
    if (jacobians == nullptr) return true;
    const double c = std::cos(poses[0][2]);
    const double s = std::sin(poses[0][2]);
    if (jacobians[0] != nullptr)
      Square<3>::Map(jacobians[0]) =
          root_ * Square<3>{{-c, -s, seen[1]}, {s, -c, -seen[0]}, {0, 0, -1}};
    if (jacobians[1] != nullptr)
      Square<3>::Map(jacobians[1]) = root_ * Square<3>{{c, s, 0}, {-s, c, 0}, {0, 0, 1}};
    return true;
  }

 private:
  Eigen::Vector3d measured_;
  Square<3> root_;
};

struct SpatialEdge {
  const double* measured;
  const double* root;

  template <class T>
  bool operator()(const T* a, const T* b, T* residuals) const {
    using Position = Eigen::Matrix<T, 3, 1>;
    using Turn = Eigen::Quaternion<T>;
    const Turn back = Turn(a + 3).conjugate();
    const Turn undo = Eigen::Quaterniond(measured + 3).conjugate().cast<T>();
    const Turn twist = undo * (back * Turn(b + 3));
    Eigen::Matrix<T, 6, 1> miss;
    miss << undo * Position(back * (Position(b) - Position(a)) - Eigen::Vector3d(measured)),
        (twist.w() < 0.0 ? -1.0 : 1.0) * twist.vec();
    for (int i = 0; i < 6; ++i) {
      residuals[i] = T(0);
      for (int j = i; j < 6; ++j) residuals[i] += root[6 * i + j] * miss[j];
    }
    return true;
  }
};

std::unique_ptr<ceres::CostFunction> cost_of(const PoseGraph& graph, Index edge) {
  const double* measured = &graph.measurements[edge * graph.pose_size()];
  const double* root = &graph.roots[edge * graph.freedoms() * graph.freedoms()];
  if (graph.is_planar) return std::make_unique<PlanarEdge>(measured, root);
  return std::make_unique<ceres::AutoDiffCostFunction<SpatialEdge, 6, 7, 7>>(
      std::make_unique<SpatialEdge>(SpatialEdge{measured, root}).release());
}

Run by_ceres(const PoseGraph& graph, const Request& request, bool is_bold,
             ceres::SparseLinearAlgebraLibraryType library) {
  std::vector<double> x = graph.poses;
  const auto pose = [&](Index k) { return &x[graph.pose_size() * k]; };
  ceres::ProductManifold<ceres::EuclideanManifold<3>, ceres::EigenQuaternionManifold> space;
  ceres::Problem::Options ownership;
  ownership.manifold_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(ownership);
  for (Index k = 0; k < graph.pose_count(); ++k)
    problem.AddParameterBlock(pose(k), graph.pose_size(), graph.is_planar ? nullptr : &space);
  for (Index edge = 0; edge < std::ssize(graph.edges); ++edge) {
    const auto [a, b] = graph.edges[edge];
    problem.AddResidualBlock(cost_of(graph, edge).release(), nullptr, pose(a), pose(b));
  }
  for (const Index k : graph.fixed) problem.SetParameterBlockConstant(pose(k));
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.sparse_linear_algebra_library_type = library;
  if (is_bold) options.initial_trust_region_radius = 1e12;
  return run_ceres(problem, options, request);
}

PoseGraph graph_from(const std::vector<std::string>& words) {
  if (words.empty()) return wander(10'000, 1);
  if (words[0].find_first_not_of("0123456789") == std::string::npos)
    return wander(std::stol(words[0]), words.size() > 1 ? std::stoul(words[1]) : 1);
  io::TextReader reader(words[0]);
  return fitting::read_pose_graph(reader);
}

}  // namespace

int main(int argc, char** argv) try {
  const PoseGraph graph = graph_from({argv + 1, argv + argc});
  std::printf("%ld poses and %zu edges\n", static_cast<long>(graph.pose_count()),
              graph.edges.size());
  std::vector<Rival> rivals;
  double least = HUGE_VAL;
  for (const bool is_bold : {false, true}) {
    rivals.push_back({is_bold ? "Ceres, from a radius of 1e12" : "Ceres", {}});
    for (const auto library : {ceres::SUITE_SPARSE, ceres::EIGEN_SPARSE}) {
      rivals.back().settings.emplace_back([&, is_bold, library](const Request& request) {
        return by_ceres(graph, request, is_bold, library);
      });
    }
    least = std::min(least, rivals.back().settings.front()({}).cost);
  }
  compare([&](const Request& request) { return by_arcqk(graph, request); }, rivals,
          near_least * least, {1, 2});
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
