// The parts of a solve on a Problem, set up at its start, for tests of their own contracts.
#pragma once

#include "models/smooth_hessian.hpp"
#include "steps/stepper.hpp"
#include "support/workbench.hpp"

namespace arcqk::test {

struct Parts : Workbench {
  Parts(Problem its_problem, const Values& x, const std::string& settings = "")
      : Workbench(length(x)),
        problem(std::move(its_problem)),
        objective(context, 0.01, (options.parse(settings), options.max_step)) {
    hessian.take(problem, length(x));
    function.begin(problem, length(x));
    objective.begin(function, problem.lower_bounds, problem.upper_bounds, length(x));
    stepper.begin(hessian, length(x));
    objective.start(x, point, trial);
  }

  [[nodiscard]] const Counts& counts() const { return context.monitor.counts; }

  Problem problem;
  Objective objective;
  SmoothFunction function{context, objective.box()};
  SmoothHessian hessian{context, options, objective.box(), function};
  Stepper stepper{context, options, objective.box()};
  Point point;
  Point trial;
};

// f = the sum of (x_i - 1)^2 / 2.
inline Problem bowl(Index n) {
  return separable(n, [](Index, double x) { return Term{(x - 1) * (x - 1) / 2, x - 1, 1}; });
}

}  // namespace arcqk::test
