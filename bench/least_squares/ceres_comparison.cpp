// The time that arcqk and three of Ceres's solvers take to bring a bundle down to a given cost.
//
//   ceres_comparison FILE [COST [THREADS...]]
//
// Each time is the least of three solves, with their set-up and without building the problem. Both
// libraries get the same analytic Jacobian; Ceres is also tried with automatic differentiation, and
// its faster time counts.
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <arcqk/solver.hpp>

#include <cstdio>

#include "fitting/bundle.hpp"
#include "stopwatch.hpp"

namespace {

using namespace arcqk;
using namespace arcqk::fitting;

struct Run {
  double seconds = HUGE_VAL;  // infinite if the cost was not reached
  double cost = 0;
  Index iterations = 0;
  Index inner_iterations = 0;
};

Run run_arcqk(const Scene& scene, double target, int threads) {
  Bundle bundle(scene);
  const LeastSquaresProblem problem = bundle.problem();
  std::vector<double> x = scene.parameters;
  Options options;
  options.threads = threads;
  options.on_iteration = [&](const Iteration& iteration) {
    return iteration.objective <= target ? Action::stop : Action::proceed;
  };
  Summary summary;
  const double seconds = seconds_of([&] { summary = minimize(problem, x, options); });
  return {summary.objective <= target ? seconds : HUGE_VAL, summary.objective, summary.iterations,
          summary.hessian_products};
}

struct Reprojection {
  Observation seen;

  template <class T>
  bool operator()(const T* camera, const T* point, T* residuals) const {
    std::array<T, 3> turned{};
    ceres::AngleAxisRotatePoint(camera, point, turned.data());
    const T depth = -(turned[2] + camera[5]);
    const T u = (turned[0] + camera[3]) / depth;
    const T v = (turned[1] + camera[4]) / depth;
    const T square = u * u + v * v;
    const T zoom = camera[6] * (1.0 + square * (camera[7] + square * camera[8]));
    residuals[0] = zoom * u - seen.x;
    residuals[1] = zoom * v - seen.y;
    return true;
  }
};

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

class StopAtCost final : public ceres::IterationCallback {
 public:
  explicit StopAtCost(double target) : target_(target) {}

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& iteration) override {
    return iteration.step_is_successful && iteration.cost <= target_
               ? ceres::SOLVER_TERMINATE_SUCCESSFULLY
               : ceres::SOLVER_CONTINUE;
  }

 private:
  double target_;
};

Run run_ceres(const Scene& scene, double target, int threads, ceres::LinearSolverType solver,
              bool analytic) {
  std::vector<double> x = scene.parameters;
  Rotations rotations(x.data(), scene.camera_count);
  ceres::Problem::Options problem_options;
  if (analytic) problem_options.evaluation_callback = &rotations;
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
    problem.AddResidualBlock(cost.release(), nullptr, camera, point);
    ordering->AddElementToGroup(point, 0);
    ordering->AddElementToGroup(camera, 1);
  }

  StopAtCost stop(target);
  ceres::Solver::Options options;
  options.linear_solver_type = solver;
  options.preconditioner_type = solver == ceres::CGNR ? ceres::JACOBI : ceres::SCHUR_JACOBI;
  if (solver != ceres::CGNR) options.linear_solver_ordering = ordering;
  options.num_threads = threads;
  options.max_num_iterations = 200;
  options.function_tolerance = 1e-12;
  options.logging_type = ceres::SILENT;
  options.callbacks.push_back(&stop);
  ceres::Solver::Summary summary;
  const double seconds = seconds_of([&] { ceres::Solve(options, &problem, &summary); });

  Run run{summary.final_cost <= target ? seconds : HUGE_VAL, summary.final_cost,
          std::ssize(summary.iterations) - 1, 0};
  for (const auto& iteration : summary.iterations) {
    run.inner_iterations += iteration.linear_solver_iterations;
  }
  return run;
}

void compare(const Scene& scene, double target, int threads) {
  constexpr std::array solvers{ceres::CGNR, ceres::ITERATIVE_SCHUR, ceres::DENSE_SCHUR};
  std::array<Run, 1 + solvers.size()> best;
  const auto note = [](Run& kept, const Run& run) {
    if (run.seconds <= kept.seconds) kept = run;
  };
  for (int round = 0; round < 3; ++round) {
    note(best[0], run_arcqk(scene, target, threads));
    for (std::size_t i = 0; i < solvers.size(); ++i) {
      note(best[1 + i], run_ceres(scene, target, threads, solvers[i], true));
      note(best[1 + i], run_ceres(scene, target, threads, solvers[i], false));
    }
  }
  for (std::size_t i = 0; i < best.size(); ++i) {
    const std::string name =
        i == 0 ? "arcqk" : std::string("Ceres ") + ceres::LinearSolverTypeToString(solvers[i - 1]);
    std::printf("| %s | %d | %.3f | %.2f | %.1f | %ld | %ld |\n", name.c_str(), threads,
                best[i].seconds, best[i].seconds / best[0].seconds, best[i].cost,
                static_cast<long>(best[i].iterations), static_cast<long>(best[i].inner_iterations));
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2) throw std::invalid_argument("usage: ceres_comparison FILE [COST [THREADS...]]");
  io::TextReader reader(argv[1]);
  const Scene scene = read_scene(reader);
  const double target = argc > 2 ? std::stod(argv[2]) : 13'360;
  std::vector<int> thread_counts;
  for (int i = 3; i < argc; ++i) thread_counts.push_back(std::stoi(argv[i]));
  if (thread_counts.empty()) thread_counts = {1, 2};

  std::printf("To a cost of %g, with Ceres %s\n\n", target, CERES_VERSION_STRING);
  std::puts("| Solver | Threads | Seconds | Over arcqk's | Cost | Iterations | Inner iterations |");
  std::puts("|---|---:|---:|---:|---:|---:|---:|");
  for (const int threads : thread_counts) compare(scene, target, threads);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
