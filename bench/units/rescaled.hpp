// A problem in other units: its f is multiplied by `f_unit`, and its unknowns by `x_unit`.
#pragma once

#include <arcqk/problem.hpp>

#include <cmath>
#include <vector>

namespace arcqk::problems {

struct Units {
  double f_unit = 1;
  double x_unit = 1;

  [[nodiscard]] std::vector<double> original(ConstVector x) const {
    std::vector<double> y(x.begin(), x.end());
    for (double& entry : y) entry /= x_unit;
    return y;
  }

  // A callback that takes x first and writes its last argument, which is multiplied by `factor`.
  template <class... Rest>
  void rescale(std::function<void(ConstVector, Rest...)>& callback, double factor) const {
    if (!callback) return;
    callback = [*this, factor, inner = callback](ConstVector x, Rest... rest) {
      inner(original(x), rest...);
      for (double& entry : std::get<sizeof...(Rest) - 1>(std::tie(rest...))) entry *= factor;
    };
  }
};

// These serve problems with neither `prepare` nor a preconditioner.
inline Problem rescaled(Problem problem, const Units& units) {
  problem.objective = [units, inner = problem.objective](ConstVector x) {
    return units.f_unit * inner(units.original(x));
  };
  const double slope = units.f_unit / units.x_unit;
  units.rescale(problem.gradient, slope);
  units.rescale(problem.hessian_product, slope / units.x_unit);
  units.rescale(problem.hessian_values, slope / units.x_unit);
  return problem;
}

inline LeastSquaresProblem rescaled(LeastSquaresProblem problem, const Units& units) {
  const double residual = std::sqrt(units.f_unit);
  units.rescale(problem.residuals, residual);
  units.rescale(problem.jacobian_values, residual / units.x_unit);
  return problem;
}

}  // namespace arcqk::problems
