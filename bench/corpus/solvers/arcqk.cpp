// One timed solve of a problem of the corpus by arcqk.
#include <arcqk/iteration_table.hpp>
#include <arcqk/solver.hpp>

#include "corpus/solvers/trial.hpp"

int main(int argc, char** argv) try {
  using namespace arcqk;
  bench::Trial trial(argc, argv);
  Options options;
  options.atol = 0;
  options.rtol = bench::Trial::rtol;
  // This word takes away what only formulas know.
  constexpr std::string_view plain = "callbacks ";
  if (trial.options.starts_with(plain)) {
    trial.options.erase(0, plain.size());
    trial.model.problem.slopes = {};
  }
  options.parse(trial.options);
  if (std::getenv("ARCQK_TABLE") != nullptr) options.on_iteration = IterationTable(std::cerr);
  Solver solver(options);
  Counts total;
  double certificate = 0;
  trial.run([&] {
    const Summary& summary = solver.minimize(trial.model.problem, trial.model.x0);
    total.iterations += summary.iterations;
    certificate += summary.times.certificate;
    trial.extra = R"(, "iterations": )" + std::to_string(total.iterations) +
                  R"(, "certificate_seconds": )" + std::to_string(certificate) +
                  R"(, "choice": ")" + summary.preconditioner + " " + summary.precision + " " +
                  summary.layout + '"';
    return summary.hessian_products;
  });
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
