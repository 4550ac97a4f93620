#include "cli/run_solve.hpp"

#include <arcqk/iteration_table.hpp>

#include <ostream>

#include "cli/display.hpp"
#include "cli/interrupt.hpp"

namespace arcqk::cli {
namespace {

Summary solve_on_display(const std::function<Summary(const Options&)>& solve, Options options,
                         Sense sense, std::ostream& display) {
  IterationTable table(display);
  ProgressLine progress_line;
  options.on_iteration = [&](Iteration iteration) {
    progress_line.clear();
    if (sense == Sense::maximize) iteration.objective = -iteration.objective;
    return table(iteration);
  };
  if (ProgressLine::available()) {
    options.on_progress = [&](const Progress& progress) { progress_line.show(progress); };
  }
  Summary summary = solve(options);
  progress_line.clear();
  table.finish();
  display << '\n';
  return summary;
}

}  // namespace

Summary run_solve(const std::function<Summary(const Options&)>& solve, Options options, Sense sense,
                  std::ostream* display) {
  options.interrupt = catch_interrupts();
  Summary summary =
      display != nullptr ? solve_on_display(solve, options, sense, *display) : solve(options);
  if (sense == Sense::maximize) {
    summary.objective = 0.0 - summary.objective;
    summary.initial_objective = 0.0 - summary.initial_objective;
    if (!summary.converged()) summary.message += " The model maximises, so f is its negative.";
  }
  return summary;
}

}  // namespace arcqk::cli
