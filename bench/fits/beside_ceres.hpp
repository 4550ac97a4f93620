// Timed solves down to a given cost, by arcqk and by Ceres.
#pragma once

#include <ceres/ceres.h>

#include <arcqk/solver.hpp>

#include <cstdio>
#include <functional>
#include <map>

#include "common/stopwatch.hpp"

namespace arcqk::bench {

// A solve counts as done within this factor of the least cost that Ceres finds.
inline constexpr double near_least = 1.001;

struct Run {
  double seconds = HUGE_VAL;  // infinite if the cost was not reached
  double cost = 0;
  Index iterations = 0;
  Index inner_iterations = 0;
};

// With a target of 0, it runs to its own stop, which must be a success.
inline Run run_arcqk(const std::function<LeastSquaresProblem()>& problem, std::vector<double> x,
                     Options options, double target) {
  options.on_iteration = [&](const Iteration& iteration) {
    return iteration.objective <= target ? Action::stop : Action::proceed;
  };
  Summary summary;
  const double seconds = seconds_of([&] { summary = minimize(problem(), x, options); });
  const bool is_done = target > 0 ? summary.objective <= target : summary.converged();
  return {is_done ? seconds : HUGE_VAL, summary.objective, summary.iterations,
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

// What is asked of one solve by Ceres.
struct Request {
  int threads = 1;
  double target = 0;
  double most_seconds = 1e6;
};

inline Run run_ceres(ceres::Problem& problem, ceres::Solver::Options options,
                     const Request& request) {
  StopAtCost stop(request.target);
  options.num_threads = request.threads;
  options.max_solver_time_in_seconds = request.most_seconds;
  options.max_num_iterations = 200;
  options.function_tolerance = 1e-12;
  options.logging_type = ceres::SILENT;
  FLAGS_minloglevel = google::GLOG_ERROR;  // or each failed factorisation is a warning
  options.callbacks.push_back(&stop);
  ceres::Solver::Summary summary;
  const double seconds = seconds_of([&] { ceres::Solve(options, &problem, &summary); });
  Run run{summary.final_cost <= request.target ? seconds : HUGE_VAL, summary.final_cost,
          std::ssize(summary.iterations) - 1, 0};
  for (const auto& iteration : summary.iterations)
    run.inner_iterations += iteration.linear_solver_iterations;
  return run;
}

// A row of the table, which has the fastest of its settings.
struct Rival {
  std::string name;
  std::vector<std::function<Run(const Request&)>> settings;
};

// Prints the table. Each time is the least of three, in turns. A setting is given up once it has
// taken twice as long as Ceres's best, and is repeated only if it came near to that.
inline void compare(const std::function<Run(const Request&)>& ours,
                    const std::vector<Rival>& rivals, double target,
                    const std::vector<int>& thread_counts) {
  constexpr double patience = 2;
  constexpr double near = 1.4;
  std::map<std::pair<const void*, int>, double> first_times;
  const auto keep_faster = [](Run& best, const Run& run) {
    if (run.seconds <= best.seconds) best = run;
  };
  std::printf("To a cost of %g, with Ceres %s\n\n", target, CERES_VERSION_STRING);
  std::puts("| Solver | Threads | Seconds | Over arcqk's | Cost | Iterations | Inner iterations |");
  std::puts("|---|---:|---:|---:|---:|---:|---:|");
  std::vector<std::vector<Run>> best(thread_counts.size(), std::vector<Run>(2 + rivals.size()));
  for (int round = 0; round < 3; ++round) {
    for (std::size_t t = 0; t < best.size(); ++t) {
      Request request{thread_counts[t], target};
      keep_faster(best[t][0], ours(request));
      keep_faster(best[t][1], ours({request.threads}));
      for (std::size_t r = 0; r < rivals.size(); ++r) {
        Run& row = best[t][2 + r];
        for (const auto& setting : rivals[r].settings) {
          double& first = first_times[{&setting, request.threads}];
          if (round == 0 || first <= near / patience * request.most_seconds) {
            const Run run = setting(request);
            if (round == 0) first = run.seconds;
            keep_faster(row, run);
          }
          request.most_seconds = std::min(request.most_seconds, patience * row.seconds);
        }
      }
    }
  }
  for (std::size_t t = 0; t < best.size(); ++t) {
    for (std::size_t r = 0; r < best[t].size(); ++r) {
      const Run& run = best[t][r];
      const char* name = r == 0   ? "arcqk"
                         : r == 1 ? "arcqk, to its own stop"
                                  : rivals[r - 2].name.c_str();
      std::printf("| %s | %d | %.4f | %.2f | %.7g | %ld | %ld |\n", name, thread_counts[t],
                  run.seconds, run.seconds / best[t][0].seconds, run.cost,
                  static_cast<long>(run.iterations), static_cast<long>(run.inner_iterations));
    }
  }
}

}  // namespace arcqk::bench
