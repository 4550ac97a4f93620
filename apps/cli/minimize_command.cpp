#include <arcqk/solver.hpp>

#include <algorithm>
#include <ostream>

#include "cli/command.hpp"
#include "cli/report.hpp"
#include "cli/run_solve.hpp"
#include "io/matrix_market.hpp"
#include "io/vector_file.hpp"

namespace arcqk::cli {
MinimizeCommand::MinimizeCommand(std::string name, std::string description)
    : Command(std::move(name), std::move(description)) {
  add("--x0", start_path_, "Start from the vector in this file: Matrix Market, or plain numbers");
  add("--check-derivatives", check_derivatives_,
      "Compare the derivatives with differences at the start, and do not solve");
}

int MinimizeCommand::minimize(const Problem& problem, Vector x, Sense sense,
                              const Minimizer& minimizer) {
  return solve(problem, x, sense, minimizer);
}

int MinimizeCommand::minimize(const LeastSquaresProblem& problem, Vector x) {
  return solve(problem, x, Sense::minimize, {});
}

template <class AnyProblem>
int MinimizeCommand::solve(const AnyProblem& problem, Vector x, Sense sense,
                           const Minimizer& minimizer) {
  if (!start_path_.empty()) {
    const std::vector<double> start = io::read_vector(start_path_, std::ssize(x));
    std::copy(start.begin(), start.end(), x.begin());
  }
  if (check_derivatives_) {
    const DerivativeReport verdict = check_derivatives(problem, x, options());
    json() ? print_json(to_record(verdict)) : print(out(), verdict);
    return verdict.passed ? exit_converged : exit_stopped;
  }

  const Summary summary = run_solve(
      [&](const Options& final_options) {
        return minimizer ? minimizer(final_options) : arcqk::minimize(problem, x, final_options);
      },
      options(), sense, json() || quiet() ? nullptr : &out());
  try {
    const ConstVector column = x;
    if (output() != nullptr) io::write_columns(*output(), {&column, 1});
  } catch (const io::FileError& error) {
    throw io::FileError(std::string(error.what()) + "; the solve had ended as " +
                        std::string(to_string(summary.status)) + " with objective " +
                        io::format_number(summary.objective));
  }
  Record record = to_record(summary);
  if (!json()) print(out(), summary);
  if (on_result) on_result(record);
  if (json()) print_json(record);
  return summary.converged() ? exit_converged : exit_stopped;
}

}  // namespace arcqk::cli
