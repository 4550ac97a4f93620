// The exact cubic step and the search for negative curvature, against dense eigendecompositions.
#include "krylov/lanczos.hpp"
#include "krylov/lowest_mode.hpp"
#include "steps/cubic_minimizer.hpp"
#include "support/catch.hpp"
#include "support/eigen.hpp"
#include "support/workbench.hpp"

namespace arcqk::test {
namespace {

// By duality, the cubic model's minimum is the largest value of the concave
// -g'(H + lambda I)^-1 g / 2 - alpha^2 lambda^3 / 6 where H + lambda I is positive definite.
double least_model_value(const std::vector<EigenPair>& pairs, const Values& g, double alpha) {
  const double floor = std::max(-pairs[0].value, 0.0);
  const auto sum = [&](double above, int power) {
    double total = 0;
    for (const EigenPair& pair : pairs) {
      total += std::pow(plain_dot(pair.vector, g), 2) / std::pow(pair.value + floor + above, power);
    }
    return total;
  };
  double low = 1e-100;
  double high = 1e100;
  for (int i = 0; i < 70; ++i) {
    const double middle = std::sqrt(low * high);
    (std::sqrt(sum(middle, 2)) > alpha * (floor + middle) ? low : high) = middle;
  }
  return -sum(high, 1) / 2 - alpha * alpha * std::pow(floor + high, 3) / 6;
}

Index check_cubic_step(const LowerTriplets& a, const Values& g) {
  const auto pairs = eigenpairs(a);
  Workbench bench(a);
  CubicMinimizer minimizer(bench.context);
  minimizer.move_to(bench.matrix, g, plain_norm(g));
  for (const double alpha : {1e6, 1e2, 1.0, 1e-2, 1e-8}) {
    CAPTURE(alpha);
    const auto step = minimizer.minimize(alpha);
    REQUIRE(step);
    const double quadratic = plain_dot(g, step->d) + plain_dot(step->d, a.times(step->d)) / 2;
    const double size = plain_norm(step->d);
    CHECK(quadratic + std::pow(size, 3) / (3 * alpha) ==
          Approx(least_model_value(pairs, g, alpha)).epsilon(1e-7));
    CHECK(step->decrease == Approx(-quadratic).epsilon(1e-7));
    CHECK(step->slope == Approx(-plain_dot(g, step->d)));
    CHECK(step->norm == Approx(size));
    CHECK(size == Approx(alpha * step->lambda).epsilon(1e-3));
  }
  return bench.context.monitor.counts.factorizations;
}

TEST_CASE("the cubic step is the global minimiser, in few factorisations") {
  const double shift = GENERATE(5.0, 0.0, -5.0);
  const double share = GENERATE(1.0, 1e-4, 1e-9, 0.0);  // of g in the lowest mode; 0: the hard case
  CAPTURE(shift, share);
  LowerTriplets a = banded_matrix(14, {0, 1, 4});
  for (Index i = 0; i < a.n; ++i) a.add(i, i, shift);
  const Values mode = eigenpairs(a)[0].vector;
  Values g = random_values(a.n, 5);
  const double along = plain_dot(g, mode);
  for (Index i = 0; i < a.n; ++i) g[i] += (share - along) * mode[i];
  CHECK(check_cubic_step(a, g) <= 5 * (shift > 0 ? 4 : 12));
}

TEST_CASE("the cubic step copes with no curvature, no diagonal and a repeated lowest mode") {
  check_cubic_step({3}, {1, 2, 3});
  check_cubic_step({3, {1}, {0}, {2}}, {1, 1, 0});
  check_cubic_step({3, {0, 1, 2}, {0, 1, 2}, {-1, -1, 2}}, {0, 0, 1});
  check_cubic_step({3, {0, 1, 2}, {0, 1, 2}, {1e10, -1, 1e-10}}, {1, 0, 1e-5});
}

TEST_CASE(
    "arcq leaves a saddle's stable manifold by itself, and refuses what it cannot factorise") {
  Problem problem = separable(2, [](Index i, double x) {
    return i == 0 ? Term{x * x / 2, x, 1} : well_term(x);
  });
  Values x{1, 0};
  const Options options = options_from("method=arcq");
  const Summary summary = minimize(problem, x, options);
  CHECK(summary.objective == Approx(-0.25));
  CHECK(summary.factorizations >= summary.iterations);
  problem.hessian_values = {};
  problem.hessian_pattern = {};
  CHECK_THROWS_WITH(minimize(problem, x, options), ContainsSubstring("method=arcq"));
}

TEST_CASE("a negative mode is found at any scale, and none where there is none") {
  constexpr Index n = 200;
  const double scale = GENERATE(1e-100, 1.0, 1e100);
  const double least = GENERATE(-1.0, -1e-3, -1e-9, 0.0, 1e-9, 1.0);
  CAPTURE(scale, least);
  LowerTriplets a = second_difference(n, least - 2 + 2 * std::cos(M_PI / (n + 1)));
  for (double& value : a.values) value *= scale;
  Workbench bench(a);
  MatrixOperator hessian(bench.matrix, "matrix");
  Values vector = random_values(n, 1);
  Lanczos lanczos(bench.context);
  lanczos.set(hessian, nullptr, vector, 1);
  LowestMode search(bench.context);
  using enum LowestMode::Finding;
  CHECK(search.search(lanczos, n, 1e-12, 1e-7, 1) == undecided);
  REQUIRE(search.search(lanczos, n, 1e-12, 1e-7, 4 * n) == (least < 0 ? negative : none_below));
  if (least == 1) CHECK(search.steps() < 30);
  if (least >= 0) return;
  search.form(lanczos, vector);
  CHECK(plain_dot(vector, a.times(vector)) / plain_dot(vector, vector) / scale < least / 2);
}

TEST_CASE("second-order ends where the Hessian has no negative eigenvalue") {
  constexpr Index n = 16;
  LowerTriplets a = banded_matrix(n, {0, 1, 3});
  const Problem problem = coupled_quartic(a, Values(n), Values(n, 1.0));
  const Options options = options_from(
      std::string("second-order=true atol=1e-6 ") +
      GENERATE("", "method=arcq", "method=steihaug", "hessian=fd", "hessian=lbfgs", "hessian=sr1"));
  Values x(n);  // a saddle
  const Summary summary = minimize(problem, x, options);
  CHECK(summary.converged());
  CHECK(summary.stability == Stability::shown);
  for (Index i = 0; i < n; ++i) a.add(i, i, 3 * x[i] * x[i]);
  CHECK(eigenpairs(a)[0].value > 0);
}

TEST_CASE("a search for curvature that a limit cuts short claims no success") {
  Values x(50, 1.0);
  const Summary summary =
      minimize(quartic(50), x, options_from("hessian=products second-order=true max-products=2"));
  CHECK(summary.gradient_norm == 0);
  CHECK(summary.status == Status::evaluation_limit);
}

TEST_CASE("a saddle is left under a large constant, and where f falls only close by") {
  const double offset = GENERATE(0.0, 1e9);
  const double width = GENERATE(1e-6, 1.0, 1e6);
  CAPTURE(offset, width);
  const Problem problem = separable(1, [=](Index, double x) {
    const Term term = well_term(x / width);
    return Term{offset + term.value, term.slope / width, term.curvature / (width * width)};
  });
  Options options = options_from("second-order=true");
  options.atol = 1e-6 / width;
  Values x{0};
  CHECK(minimize(problem, x, options).converged());
  CHECK(std::abs(x[0]) == Approx(width));
}

}  // namespace
}  // namespace arcqk::test
