#include "support/fits.hpp"

namespace arcqk::test {
namespace {

TEST_CASE("a straight line has the textbook's errors, from values, products and differences") {
  const Values t{0, 1e3, 2e3, 4e3, 7e3};
  const Values y{1.1, 2.9, 5.2, 8.8, 15.1};
  Rectangular a{5, 2};
  for (int i = 0; i < 5; ++i) a.add(i, 0, 1), a.add(i, 1, t[i]);
  const Separable fit = linear_fit(a, y);
  const Options options =
      options_from(GENERATE("hessian=sparse", "hessian=products", "hessian=fd"));
  Values x(2);
  const double variance = 2 * minimize(fit.problem, x, options).objective / 3;
  const double spread = plain_dot(t, t) - 5 * 2800.0 * 2800;

  const Covariance all = covariance(fit.problem, x, {}, options);
  CHECK(all.undetermined.empty());
  CHECK(all.degrees_of_freedom == 3);
  CHECK(all.standard_errors[0] == Approx(std::sqrt(variance * plain_dot(t, t) / 5 / spread)));
  CHECK(all.standard_errors[1] == Approx(std::sqrt(variance / spread)));
  CHECK(all.matrix[1] == Approx(-variance * 2800 / spread));
  const Covariance one = covariance(fit.problem, x, {{1}, true, true}, options);
  CHECK(one.standard_errors[0] == Approx(std::sqrt(1 / spread)));
  CHECK(one.matrix.empty());
  CHECK_THROWS_WITH(covariance(fit.problem, x, {{2}}), ContainsSubstring("no parameter 2"));
}

// Unknown 0 is measured, and so is each one's distance from the last, so unknown k has the variance
// k + 1. The last three are tied to each other only, and the very last to nothing.
TEST_CASE("a small and a large fit name the parameters that the data leave open") {
  const Index n = GENERATE(12, 5000);
  Rectangular a{n, n};
  for (Index i = 0; i < n - 1; ++i) {
    if (i != n - 3) a.add(i, i, 1);
    if (i != n - 3 && i > 0) a.add(i, i - 1, -1);
  }
  Separable fit = linear_fit(a, Values(n));
  const Values x(n);
  const Covariance open = covariance(fit.problem, x, {{n - 4, 3, n - 2}, false, true});
  CHECK(open.undetermined == std::vector<Index>{n - 3, n - 2, n - 1});
  CHECK_THAT(open.message, ContainsSubstring("rank-deficient"));
  CHECK(open.matrix[0] == Approx(n - 3));
  CHECK(open.matrix[1] == Approx(4));
  CHECK(std::isnan(open.matrix[2]));
  CHECK(std::isinf(open.standard_errors[2]));

  Values lower(n, -1.0);
  Values upper(n, 1.0);
  for (const Index j : {n - 3, n - 1}) lower[j] = upper[j] = 0;
  fit.problem.lower_bounds = lower;
  fit.problem.upper_bounds = upper;
  const Covariance fixed = covariance(fit.problem, x, {{n - 3, n - 2}, true, true});
  CHECK(fixed.undetermined.empty());
  CHECK(relative_error(fixed.standard_errors, Values{0, 1}) < 1e-8);
}

TEST_CASE("parameters that enter only as a product are found from differences too") {
  LeastSquaresProblem problem;
  problem.residual_count = 6;
  problem.residuals = [](ConstVector x, Vector residuals) {
    for (int i = 0; i < 6; ++i) residuals[i] = x[0] * x[2] * std::exp(x[1] * i) - 1 / (1.0 + i);
  };
  Values x{1, 0, 3};
  CHECK(minimize(problem, x).converged());
  const Covariance result = covariance(problem, x);
  CHECK(result.undetermined == std::vector<Index>{0, 2});
  CHECK(std::isfinite(result.standard_errors[1]));
}

}  // namespace
}  // namespace arcqk::test
