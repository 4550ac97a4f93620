// One timed solve of a built-in problem by arcqk, for simulations.py.
#include <arcqk/solver.hpp>

#include "parallel/executor.hpp"
#include "simulations/trial.hpp"

int main(int argc, char** argv) try {
  using namespace arcqk;
  bench::Trial trial(argc, argv);
  Options options;
  options.atol = trial.tolerance;
  options.rtol = 0;
  options.parse(trial.options);
  trial.run([&] {
    LoopTally loops;
    tally_loops(&loops);
    const Summary summary = minimize(trial.model.problem, trial.model.x0, options);
    tally_loops(nullptr);
    const double serial_share = 1 - loops.seconds / summary.seconds;
    trial.extra = R"(, "serial_share": )" + std::to_string(serial_share) + R"(, "choice": ")" +
                  summary.preconditioner + " " + summary.precision + " " + summary.layout + '"';
    return summary.hessian_products;
  });
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
