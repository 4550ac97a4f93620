#include <arcqk/summary.hpp>

namespace arcqk {

std::string_view to_string(Status status) {
  switch (status) {
    case Status::converged:
      return "converged";
    case Status::iteration_limit:
      return "iteration_limit";
    case Status::evaluation_limit:
      return "evaluation_limit";
    case Status::time_limit:
      return "time_limit";
    case Status::stalled:
      return "stalled";
    case Status::unbounded:
      return "unbounded";
    case Status::non_finite:
      return "non_finite";
    case Status::stopped:
      return "stopped";
    case Status::interrupted:
      return "interrupted";
  }
  return "unknown";
}

}  // namespace arcqk
