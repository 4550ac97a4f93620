// Timed solves down to a given cost, by arcqk and by Ceres.
#pragma once

#include <ceres/ceres.h>

#include <arcqk/solver.hpp>

#include <cstdio>

#include "stopwatch.hpp"

namespace arcqk::bench {

struct Run {
  double seconds = HUGE_VAL;  // infinite if the cost was not reached
  double cost = 0;
  Index iterations = 0;
  Index inner_iterations = 0;

  void keep_faster(const Run& other) {
    if (other.seconds <= seconds) *this = other;
  }
};

inline Run run_arcqk(const LeastSquaresProblem& problem, std::vector<double> x, Options options,
                     double target) {
  options.on_iteration = [&](const Iteration& iteration) {
    return iteration.objective <= target ? Action::stop : Action::proceed;
  };
  Summary summary;
  const double seconds = seconds_of([&] { summary = minimize(problem, x, options); });
  return {summary.objective <= target ? seconds : HUGE_VAL, summary.objective, summary.iterations,
          summary.hessian_products};
}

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

inline Run run_ceres(ceres::Problem& problem, ceres::Solver::Options options, double target) {
  StopAtCost stop(target);
  options.max_num_iterations = 200;
  options.function_tolerance = 1e-12;
  options.logging_type = ceres::SILENT;
  options.callbacks.push_back(&stop);
  ceres::Solver::Summary summary;
  const double seconds = seconds_of([&] { ceres::Solve(options, &problem, &summary); });
  Run run{summary.final_cost <= target ? seconds : HUGE_VAL, summary.final_cost,
          std::ssize(summary.iterations) - 1, 0};
  for (const auto& iteration : summary.iterations)
    run.inner_iterations += iteration.linear_solver_iterations;
  return run;
}

inline void print_heading(double target) {
  std::printf("To a cost of %g, with Ceres %s\n\n", target, CERES_VERSION_STRING);
  std::puts("| Solver | Threads | Seconds | Over arcqk's | Cost | Iterations | Inner iterations |");
  std::puts("|---|---:|---:|---:|---:|---:|---:|");
}

inline void print_row(const std::string& name, int threads, const Run& run, const Run& ours) {
  std::printf("| %s | %d | %.3f | %.2f | %.1f | %ld | %ld |\n", name.c_str(), threads, run.seconds,
              run.seconds / ours.seconds, run.cost, static_cast<long>(run.iterations),
              static_cast<long>(run.inner_iterations));
}

}  // namespace arcqk::bench
