#include "minimize/message.hpp"

#include <cmath>

#include "base/text.hpp"

namespace arcqk {
namespace {

// After so many iterations a limit hints at the derivatives, and more so if this many steps failed.
constexpr Index enough_iterations = 10;
constexpr Index suspect_percent = 40;

void write_reason(std::string& out, const Summary& summary, const Halt& end,
                  const Options& options) {
  const std::string_view cause = end.cause;
  switch (summary.status) {
    case Status::converged:
      if (!summary.runaways.empty())
        return append(out, "Converged in all but ", summary.runaways.size(),
                      summary.runaways.size() == 1 ? " unknown that runs" : " unknowns that run",
                      " to infinity, as ", cause);
      return append(out,
                    summary.stability == Stability::shown
                        ? "Converged to a minimum"
                        : "Converged to a first-order stationary point",
                    ", as ", cause);
    case Status::iteration_limit:
      return append(out, "Reached max-iterations (", options.max_iterations, ")");
    case Status::evaluation_limit:
      return append(out, "Reached ", cause, " (",
                    cause == "max-products" ? options.max_products : options.max_evaluations, ")");
    case Status::time_limit:
      return append(out, "Reached max-time (", options.max_time, " s)");
    case Status::stalled:
      return append(out, "Stalled, as ", cause,
                    " (either rounding puts the tolerance out of reach, or f is not smooth, or a "
                    "derivative is wrong, which the derivative checker would show)");
    case Status::unbounded:
      return append(out, "The objective seems unbounded below, having fallen from ",
                    summary.initial_objective, " to ", summary.objective, " and beyond");
    case Status::non_finite:
      return append(out, "The ", cause, " callback gave NaN or infinity",
                    std::isnan(summary.gradient_norm) ? " at the starting point"
                                                      : ", and x is the last good point");
    case Status::diverged:
      return append(out,
                    "Diverged, as x keeps growing while f levels out, so that there seems to be no "
                    "minimiser this way (try another start, or bounds)");
    case Status::stopped:
      return append(out, "Stopped by the iteration callback");
    case Status::interrupted:
      return append(out, "Interrupted");
  }
}

}  // namespace

std::string_view to_string(Status status) {
  constexpr std::array names{"converged",   "iteration_limit", "evaluation_limit", "time_limit",
                             "stalled",     "unbounded",       "non_finite",       "stopped",
                             "interrupted", "diverged"};
  const auto position = static_cast<std::size_t>(status);
  return position < names.size() ? names[position] : "unknown";
}

std::string_view to_string(Stability stability) {
  return stability == Stability::shown ? "shown" : "unchecked";
}

void blame_formulas(Summary& summary, std::string_view fault) {
  summary.message =
      text(fault.empty() ? "The formulas or their derivatives are not finite beside x" : fault,
           summary.iterations == 0 ? ". x is the starting point." : ". x is the last good point.");
}

void write_message(Summary& summary, const Halt& end, const Options& options) {
  std::string& out = summary.message;
  out.reserve(400);  // so that it allocates once
  write_reason(out, summary, end, options);
  if (!std::isnan(summary.gradient_norm)) {
    append(out, ": after ", summary.iterations,
           summary.iterations == 1 ? " iteration" : " iterations", " the gradient's norm is ",
           summary.gradient_norm);
    if (options.atol || options.rtol) append(out, " and the tolerance ", summary.tolerance);
  }
  const bool at_limit = summary.status == Status::iteration_limit ||
                        summary.status == Status::time_limit ||
                        summary.status == Status::evaluation_limit;
  if (at_limit && summary.iterations >= enough_iterations) {
    // A wrong Hessian may fail no step, and only make them all poor.
    if (100 * summary.rejected_steps >= suspect_percent * summary.iterations) {
      append(out, "; ", summary.rejected_steps, " steps failed, so try the derivative checker");
    } else {
      append(out, "; if that is slower than expected, try the derivative checker");
    }
  }
  out += '.';
}

}  // namespace arcqk
