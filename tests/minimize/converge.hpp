#pragma once

#include "support/catch.hpp"
#include "support/curves.hpp"

namespace arcqk::test {

// Solves from x with these options, and checks that the solve converges.
template <class AnyProblem>
Summary converge(const AnyProblem& problem, Values& x, const std::string& settings = "") {
  Summary summary = minimize(problem, x, options_from("max-iterations=5000 " + settings));
  INFO(settings << ": " << summary.message);
  CHECK(summary.converged());
  return summary;
}

}  // namespace arcqk::test
