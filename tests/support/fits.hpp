#pragma once

#include <arcqk/solver.hpp>

#include "shifted/checks.hpp"

namespace arcqk::test {

// F(x) = A s(x) - b, where s acts on each entry. Its Jacobian comes as values and as products.
class Separable {
 public:
  using Function = double (*)(double);

  Separable(Rectangular a, Values b, Function s, Function slope)
      : a_(std::move(a)), b_(std::move(b)) {
    problem.residual_count = a_.m;
    problem.residuals = [this, s](ConstVector x, Vector residuals) {
      for (Index i = 0; i < a_.m; ++i) residuals[i] = -b_[i];
      for_each_entry([&](int i, int j, double value) { residuals[i] += value * s(x[j]); });
    };
    problem.jacobian_pattern = a_.sparse().pattern;
    problem.jacobian_values = [this, slope](ConstVector x, Vector values) {
      std::size_t k = 0;
      for_each_entry([&](int, int j, double value) { values[k++] = value * slope(x[j]); });
    };
    problem.jacobian_product = [this, slope](ConstVector x, ConstVector v, Vector out) {
      std::fill(out.begin(), out.end(), 0.0);
      for_each_entry([&](int i, int j, double value) { out[i] += value * slope(x[j]) * v[j]; });
    };
    problem.jacobian_transpose_product = [this, slope](ConstVector x, ConstVector u, Vector out) {
      std::fill(out.begin(), out.end(), 0.0);
      for_each_entry([&](int i, int j, double value) { out[j] += value * slope(x[j]) * u[i]; });
    };
  }
  Separable(const Separable&) = delete;
  Separable& operator=(const Separable&) = delete;

  LeastSquaresProblem problem;

 private:
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    for (std::size_t k = 0; k < a_.values.size(); ++k) {
      visit(a_.rows[k], a_.columns[k], a_.values[k]);
    }
  }

  Rectangular a_;
  Values b_;
};

inline Separable linear_fit(const Rectangular& a, const Values& b) {
  return {a, b, [](double x) { return x; }, [](double) { return 1.0; }};
}

// Its minimiser is the inverse hyperbolic sine of the linear fit's.
inline Separable sinh_fit(const Rectangular& a, const Values& b) {
  return {a, b, [](double x) { return std::sinh(x); }, [](double x) { return std::cosh(x); }};
}

}  // namespace arcqk::test
