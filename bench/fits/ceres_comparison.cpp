// The time that arcqk and four of Ceres's solvers take to bring a bundle down to a given cost.
//
//   ceres_comparison FILE [COST [THREADS...]]
//
// Without a cost, or with 0, it is 1e-3 above the least that Ceres finds. ARCQK_OPTIONS=loss=huber
// gives both libraries that loss. Times include a solve's set-up, but not building the problem.
// Both libraries get the same analytic Jacobian; Ceres is also tried with automatic
// differentiation, and its faster time counts.
#include "beside_ceres.hpp"
#include "fitting/bundle.hpp"
#include "reprojection.hpp"

namespace {

using namespace arcqk;
using namespace arcqk::bench;
using namespace arcqk::fitting;

// Keeps each camera's rotation for the point that Ceres is about to evaluate.
class Rotations final : public ceres::EvaluationCallback {
 public:
  Rotations(const double* cameras, Index count) : cameras_(cameras), rotations_(count) {}

  void PrepareForEvaluation(bool /*jacobians*/, bool is_new_point) override {
    for (Index c = 0; is_new_point && c < std::ssize(rotations_); ++c) {
      rotations_[c] = rotation_of(cameras_ + camera_size * c);
    }
  }
  const Rotation& operator[](Index camera) const { return rotations_[camera]; }

 private:
  const double* cameras_;
  std::vector<Rotation> rotations_;
};

class AnalyticReprojection final : public ceres::SizedCostFunction<2, camera_size, point_size> {
 public:
  AnalyticReprojection(const Observation& seen, const Rotation& rotation)
      : seen_(seen), rotation_(rotation) {}

  bool Evaluate(const double* const* blocks, double* residuals, double** jacobians) const override {
    const Image image(blocks[0], rotation_, blocks[1]);
    residuals[0] = image.pixel(0) - seen_.x;
    residuals[1] = image.pixel(1) - seen_.y;
    for (int axis = 0; jacobians != nullptr && axis < 2; ++axis) {
      image.differentiate(axis, jacobians[0] + axis * camera_size,
                          jacobians[1] + axis * point_size);
    }
    return true;
  }

 private:
  Observation seen_;
  const Rotation& rotation_;
};

Run by_ceres(const Scene& scene, const Request& request, ceres::LinearSolverType solver,
             bool analytic) {
  const Options ours;
  if (ours.loss != Loss::linear && ours.loss != Loss::huber)
    throw std::invalid_argument("the loss must be linear or huber");
  std::vector<double> x = scene.parameters;
  Rotations rotations(x.data(), scene.camera_count);
  ceres::Problem::Options problem_options;
  if (analytic) problem_options.evaluation_callback = &rotations;
  problem_options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::HuberLoss huber(ours.loss_scale);
  ceres::Problem problem(problem_options);
  auto ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  for (const Observation& seen : scene.observations) {
    double* camera = &x[camera_size * seen.camera];
    double* point = &x[camera_size * scene.camera_count + point_size * seen.point];
    std::unique_ptr<ceres::CostFunction> cost;
    if (analytic) {
      cost = std::make_unique<AnalyticReprojection>(seen, rotations[seen.camera]);
    } else {
      using Automatic = ceres::AutoDiffCostFunction<Reprojection, 2, camera_size, point_size>;
      cost =
          std::make_unique<Automatic>(std::make_unique<Reprojection>(Reprojection{seen}).release());
    }
    problem.AddResidualBlock(cost.release(), ours.loss == Loss::huber ? &huber : nullptr, camera,
                             point);
    ordering->AddElementToGroup(point, 0);
    ordering->AddElementToGroup(camera, 1);
  }

  ceres::Solver::Options options;
  options.linear_solver_type = solver;
  options.preconditioner_type = solver == ceres::CGNR ? ceres::JACOBI : ceres::SCHUR_JACOBI;
  if (solver != ceres::CGNR) options.linear_solver_ordering = ordering;
  return run_ceres(problem, options, request);
}

Run by_arcqk(const Scene& scene, const Request& request) {
  Options options;
  options.threads = request.threads;
  Bundle bundle(scene);
  return run_arcqk([&] { return bundle.problem(); }, scene.parameters, options, request.target);
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2) throw std::invalid_argument("usage: ceres_comparison FILE [COST [THREADS...]]");
  io::TextReader reader(argv[1]);
  const Scene scene = read_scene(reader);
  double target = argc > 2 ? std::stod(argv[2]) : 0;
  if (target == 0) target = near_least * by_ceres(scene, {}, ceres::DENSE_SCHUR, true).cost;
  std::vector<int> thread_counts;
  for (int i = 3; i < argc; ++i) thread_counts.push_back(std::stoi(argv[i]));
  if (thread_counts.empty()) thread_counts = {1, 2};

  std::vector<Rival> rivals;
  for (const auto solver :
       {ceres::DENSE_SCHUR, ceres::SPARSE_SCHUR, ceres::ITERATIVE_SCHUR, ceres::CGNR}) {
    rivals.push_back({std::string("Ceres ") + ceres::LinearSolverTypeToString(solver), {}});
    for (const bool analytic : {true, false}) {
      rivals.back().settings.emplace_back([&, solver, analytic](const Request& request) {
        return by_ceres(scene, request, solver, analytic);
      });
    }
  }
  compare([&](const Request& request) { return by_arcqk(scene, request); }, rivals, target,
          thread_counts);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
