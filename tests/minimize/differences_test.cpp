// Derivatives that the user leaves out.
#include "support/fits.hpp"
#include "support/quadratics.hpp"

namespace arcqk::test {
namespace {

// A peak on a baseline, with exact data at 41 points across it.
LeastSquaresProblem peak(const Values& truth) {
  LeastSquaresProblem problem;
  problem.residual_count = 41;
  problem.residuals = [truth](ConstVector x, Vector residuals) {
    for (int i = 0; i < 41; ++i) {
      const double t = truth[1] + (i - 20) * truth[2] / 5;
      const auto model = [t](ConstVector p) {
        return p[0] * std::exp(-std::pow((t - p[1]) / p[2], 2) / 2) + p[3];
      };
      residuals[i] = model(x) - model(truth);
    }
  };
  return problem;
}

TEST_CASE("a fit needs no Jacobian, whatever the sizes of its parameters") {
  const Values truth = GENERATE(Values{3, 2, 1, 0.5}, Values{1.2e-17, 0, 3e-9, 0},
                                Values{5e12, 1.7e9, 10, 2e11}, Values{1, 1e-25, 1e6, -1});
  Values x{1.3 * truth[0], truth[1] == 0 ? 0 : truth[1] + 0.4 * truth[2], 0.8 * truth[2], 0};
  const Summary summary = minimize(peak(truth), x);
  INFO(truth[0] << ": " << summary.message);
  CHECK(summary.converged());
  CHECK(summary.hessian == "fd");
  for (const int i : {0, 3}) CHECK(std::abs(x[i] - truth[i]) < 1e-6 * truth[0]);
  for (const int i : {1, 2}) CHECK(std::abs(x[i] - truth[i]) < 1e-6 * truth[2]);
}

TEST_CASE("differences keep within bounds, and within the domain of the residuals") {
  const bool has_bound = GENERATE(true, false);
  const Values lower{0, 4};
  const Values upper{HUGE_VAL, 4};
  LeastSquaresProblem problem;
  if (has_bound) std::tie(problem.lower_bounds, problem.upper_bounds) = std::tie(lower, upper);
  problem.residual_count = 2;
  problem.residuals = [&](ConstVector x, Vector residuals) {
    if (has_bound) CHECK((x[0] >= 0 && x[1] == 4));
    residuals[0] = std::pow(x[0], 2.5) + x[0] - 2;
    residuals[1] = x[1] - 4 * x[0];
  };
  Values x{0, 4};
  CHECK(minimize(problem, x).converged());
  CHECK(relative_error(x, Values{1, 4}) < 1e-8);
}

TEST_CASE("with its pattern, a large Jacobian takes a few differences") {
  constexpr Index n = 3000;
  const Rectangular a = both_triangles(second_difference(n, 1));
  const Values expected = random_values(n, 1);
  Values images(n);
  for (Index i = 0; i < n; ++i) images[i] = std::sinh(expected[i]);
  Separable fit = sinh_fit(a, a.times(images));
  fit.problem.jacobian_values = nullptr;
  fit.problem.jacobian_product = fit.problem.jacobian_transpose_product = nullptr;
  Values x(n);
  const Summary summary = minimize(fit.problem, x);
  CHECK(summary.converged());
  CHECK(relative_error(x, expected) < 1e-8);
  CHECK(summary.objective_evaluations < 20 * summary.hessian_evaluations);
}

TEST_CASE("a sparse Hessian comes from gradients and its pattern, also with a full row") {
  constexpr Index n = 2000;
  LowerTriplets a = second_difference(n, 1e-3);
  if (GENERATE(false, true)) {
    for (Index i = 0; i < n; ++i) a.add(i, 7, i == 7 ? 1 : 1e-4);
  }
  const Problem exact = coupled_quartic(a, random_values(n, 1), Values(n, 0.1));
  Problem problem = exact;
  problem.hessian_values = nullptr;
  problem.hessian_product = nullptr;
  const Options options = options_from("preconditioner=cholesky");
  Values x(n);
  Values y(n);
  const Summary summary = minimize(problem, x, options);
  CHECK(summary.converged());
  CHECK(summary.hessian == "sparse");
  CHECK(summary.iterations <= minimize(exact, y, options).iterations + 2);
  CHECK(summary.gradient_evaluations < 12 * summary.hessian_evaluations);
  CHECK(relative_error(x, y) < 1e-7);
}

TEST_CASE("f alone is solved far from the origin, and beside a large constant") {
  const auto [offset, constant, accuracy] =
      GENERATE(table<double, double, double>({{1e3, 0, 1e-5},
                                              {1e4, 0, 1e-5},
                                              {1e6, 0, 1e-4},
                                              {0, 1e8, 1e-2},
                                              {0, 1e9, 2e-2},
                                              {0, 1e11, 0.2}}));
  Problem problem;
  problem.objective = [o = offset, c = constant](ConstVector x) {
    return c + std::pow(1 - (x[0] - o), 2) + 100 * std::pow(x[1] - o - std::pow(x[0] - o, 2), 2);
  };
  Values x{offset - 1.2, offset + 1};
  const Summary summary = minimize(problem, x);
  INFO(summary.message);
  CHECK(summary.converged());
  for (const double entry : x) CHECK(std::abs(entry - offset - 1) < accuracy);
}

TEST_CASE("f alone will do, and no tolerance is claimed that differences cannot show") {
  const double unit = GENERATE(1.0, 1e-9, 1e7);
  Problem problem;
  problem.objective = [unit](ConstVector x) {
    return std::pow(1 - x[0] / unit, 2) + 100 * std::pow(x[1] - std::pow(x[0] / unit, 2), 2);
  };
  Values x{-1.2 * unit, 1};
  const Summary summary = minimize(problem, x);
  INFO(summary.message);
  CHECK(summary.converged());
  CHECK(relative_error(Values{x[0] / unit, x[1]}, Values{1, 1}) < 1e-6);
  CHECK_FALSE(minimize(problem, x, options_from("atol=1e-13 rtol=0")).converged());
}

}  // namespace
}  // namespace arcqk::test
