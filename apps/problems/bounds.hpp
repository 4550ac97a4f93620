// A problem's bounds, for programs that prepare a solve or check one without the solver.
#pragma once

#include <arcqk/problem.hpp>

#include <algorithm>
#include <cmath>

namespace arcqk::problems {

// The nearest point within the bounds.
inline std::vector<double> inside(const Problem& problem, ConstVector x) {
  std::vector<double> y(x.begin(), x.end());
  for (std::size_t i = 0; i < problem.lower_bounds.size(); ++i)
    y[i] = std::max(y[i], problem.lower_bounds[i]);
  for (std::size_t i = 0; i < problem.upper_bounds.size(); ++i)
    y[i] = std::min(y[i], problem.upper_bounds[i]);
  return y;
}

// Whether an entry of the gradient presses against the bound at which its unknown sits.
inline bool presses(const Problem& problem, ConstVector x, ConstVector gradient, std::size_t i) {
  const ConstVector side = gradient[i] > 0 ? problem.lower_bounds : problem.upper_bounds;
  return !side.empty() && x[i] == side[i] && !std::isnan(gradient[i]);
}

// The gradient's norm at x, without those entries.
inline double free_norm(const Problem& problem, ConstVector x, ConstVector gradient) {
  long double square = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (!presses(problem, x, gradient, i))
      square += static_cast<long double>(gradient[i]) * gradient[i];
  }
  return static_cast<double>(std::sqrt(square));
}

inline double free_gradient_norm(const Problem& problem, ConstVector x) {
  std::vector<double> gradient(x.size());
  problem.gradient(x, gradient);
  return free_norm(problem, x, gradient);
}

}  // namespace arcqk::problems
