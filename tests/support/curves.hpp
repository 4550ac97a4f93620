// Small dense fits, differentiated exactly by complex steps.
#pragma once

#include <complex>

#include "support/problems.hpp"

namespace arcqk::test {

using Complex = std::complex<double>;
using Parameters = std::vector<Complex>;

// residual(parameters, i) for i from 0 to m - 1.
template <class Residual>
LeastSquaresProblem dense_fit(Index m, Index n, Residual residual) {
  LeastSquaresProblem problem;
  problem.residual_count = m;
  problem.residuals = [=](ConstVector x, Vector r) {
    const Parameters p(x.begin(), x.end());
    for (Index i = 0; i < m; ++i) r[i] = residual(p, i).real();
  };
  problem.jacobian_pattern = SparsePattern::dense_columns(m, n);
  problem.jacobian_values = [=](ConstVector x, Vector values) {
    constexpr double step = 0x1p-300;
    for (Index j = 0; j < n; ++j) {
      Parameters p(x.begin(), x.end());
      p[j] += Complex(0, step);
      for (Index i = 0; i < m; ++i) values[j * m + i] = residual(p, i).imag() / step;
    }
  };
  return problem;
}

// A fit of curve(parameters, t) to its own values for `truth`, at m points from `first` to `last`.
template <class Curve>
LeastSquaresProblem exact_fit(Curve curve, const Values& truth, Index m, double first,
                              double last) {
  const Parameters exact(truth.begin(), truth.end());
  return dense_fit(m, std::ssize(truth), [=](const Parameters& p, Index i) {
    const double t = first + (last - first) * static_cast<double>(i) / static_cast<double>(m - 1);
    return curve(p, t) - curve(exact, t);
  });
}

// f(parameters), with its gradient and no Hessian.
template <class Function>
Problem with_gradient(Function f) {
  Problem problem;
  problem.objective = [=](ConstVector x) { return f(Parameters(x.begin(), x.end())).real(); };
  problem.gradient = [=](ConstVector x, Vector g) {
    dense_fit(1, std::ssize(x), [=](const Parameters& p, Index) {
      return f(p);
    }).jacobian_values(x, g);
  };
  return problem;
}

inline Complex rosenbrock(const Parameters& p) {
  return (1.0 - p[0]) * (1.0 - p[0]) + 100.0 * (p[1] - p[0] * p[0]) * (p[1] - p[0] * p[0]);
}

// The largest error of an entry, beside that entry's own size.
inline double entrywise_error(const Values& x, const Values& truth) {
  double error = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    error = std::isnan(x[i]) ? HUGE_VAL : std::max(error, std::abs(x[i] / truth[i] - 1));
  }
  return error;
}

}  // namespace arcqk::test
