#include <arcqk/solver.hpp>

#include "base/text.hpp"

namespace arcqk {

const Summary& Solver::minimize(const LeastSquaresProblem& /*problem*/, Vector /*x*/) {
  refuse("least squares is not implemented");
}

Summary minimize(const LeastSquaresProblem& problem, Vector x, const Options& options) {
  return Solver(options).minimize(problem, x);
}

}  // namespace arcqk
