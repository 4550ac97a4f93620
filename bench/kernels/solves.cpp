// Whole solves to the paper's tolerance, each with its set-up and a fresh solver.
#include <arcqk/solver.hpp>

#include <cmath>

#include "harness.hpp"
#include "problems/double_well.hpp"

namespace arcqk::bench {
namespace {

// Rosenbrock's function, as the smallest of problems.
problems::Model rosenbrock() {
  problems::Model model;
  model.x0 = {-1.2, 1};
  model.problem.objective = [](ConstVector x) {
    return 100 * std::pow(x[1] - x[0] * x[0], 2) + std::pow(1 - x[0], 2);
  };
  model.problem.gradient = [](ConstVector x, Vector g) {
    g[1] = 200 * (x[1] - x[0] * x[0]);
    g[0] = 2 * (x[0] - 1 - x[0] * g[1]);
  };
  model.problem.hessian_pattern = SparsePattern::dense_rows(2, 2);
  model.problem.hessian_values = [](ConstVector x, Vector h) {
    h[0] = 1200 * x[0] * x[0] - 400 * x[1] + 2;
    h[1] = h[2] = -400 * x[0];
    h[3] = 200;
  };
  return model;
}

using MakeModel = std::function<problems::Model()>;

void time_solve(benchmark::State& state, const MakeModel& make, Options options) {
  options.atol = paper_atol;
  options.rtol = paper_rtol;
  const problems::Model model = make();
  problems::Buffer<double> x = model.x0;
  // What a process pays once, for its first threads and pages, would swamp a short solve.
  if (x.size() < 100'000) minimize(model.problem, x, options);
  Summary summary;
  for ([[maybe_unused]] auto iteration : state) {
    x = model.x0;
    state.SetIterationTime(seconds_of([&] { summary = minimize(model.problem, x, options); }));
  }
  state.SetLabel(std::string(to_string(summary.status)));
  state.counters["f"] = summary.objective;
  state.counters["products"] = static_cast<double>(summary.hessian_products);
}

void add_solve(Index n, const MakeModel& make, const Options& options) {
  const std::string name = "solve" + tag("n", n) + tag("mode", options.get("shift-mode")) +
                           tag("backend", options.get("backend")) + tag("threads", options.threads);
  const auto body = [=](benchmark::State& state) { time_solve(state, make, options); };
  add(name, body, Timing::manual);
}

void add_variants(const Settings& settings, Index n, const MakeModel& make) {
  for (const int threads : settings.threads) {
    for (const char* variant : {"shift-mode=lazy backend=tbb", "shift-mode=lazy backend=openmp",
                                "shift-mode=eager backend=tbb"}) {
      Options options = options_for(threads);
      options.parse(variant);
      const bool too_slow_unasked =
          n > 1'000'000 && settings.sizes.empty() &&
          (options.shift_mode == ShiftMode::eager || options.backend == Backend::openmp);
      if (!too_slow_unasked) add_solve(n, make, options);
    }
  }
}

}  // namespace

void add_solves(const Settings& settings) {
  add_variants(settings, 2, rosenbrock);
  for (const Index side : settings.sizes_or({2, 5, 10, 20, 32, 46, 70, 100, 215})) {
    add_variants(settings, side * side * side, [side] { return problems::double_well(side); });
  }
}

}  // namespace arcqk::bench
