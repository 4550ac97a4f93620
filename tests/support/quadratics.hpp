// Small problems on tridiagonal matrices, and a solve that must converge.
#pragma once

#include "support/catch.hpp"
#include "support/problems.hpp"

namespace arcqk::test {

inline Problem chain(Index n, double shift) {
  return coupled_quartic(second_difference(n, shift), random_values(n, 1), Values(n, 1.0));
}

inline Problem quadratic(const LowerTriplets& a) {
  return coupled_quartic(a, random_values(a.n, 1), Values(a.n));
}

// S A S, for a diagonal S that spans this factor.
inline LowerTriplets rescaled(LowerTriplets a, double span) {
  for (std::size_t k = 0; k < a.values.size(); ++k) {
    a.values[k] *=
        std::pow(span, static_cast<double>(a.rows[k] + a.columns[k]) / static_cast<double>(a.n));
  }
  return a;
}

inline Summary solve(const Problem& problem, Index n, const std::string& settings) {
  Values x(n);
  Summary summary = minimize(problem, x, options_from(settings));
  INFO(settings << ": " << summary.message);
  CHECK(summary.converged());
  CHECK(gradient_norm(problem, x) <= summary.tolerance);
  return summary;
}

}  // namespace arcqk::test
