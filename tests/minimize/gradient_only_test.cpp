// Problems that have a gradient and nothing else.
#include "support/catch.hpp"
#include "support/curves.hpp"

namespace arcqk::test {
namespace {

Problem gradient_of(const Problem& whole) {
  Problem problem;
  problem.objective = whole.objective;
  problem.gradient = whole.gradient;
  return problem;
}

TEST_CASE("the first steps do not depend on the origin") {
  const auto first_steps = [](double origin) {
    const Problem problem = gradient_of(
        separable(6, [=](Index i, double x) { return quartic_term(i, 6, x - origin); }));
    Values x(6, origin - 2);
    minimize(problem, x, options_from("max-iterations=3"));
    for (double& entry : x) entry -= origin;
    return x;
  };
  CHECK(relative_error(first_steps(GENERATE(2.0, 1e3, -1e5)), first_steps(0)) < 1e-8);
}

TEST_CASE("pairs in floats take about the steps of those in doubles, to the same answer") {
  const Index n = 100'000;
  const Problem problem =
      gradient_of(coupled_quartic(second_difference(n, 0.05), random_values(n, 1), Values(n, 1.0)));
  Values in_floats(n);
  Values in_doubles(n);
  const Summary ours = minimize(problem, in_floats, options_from(""));
  const Summary plain = minimize(problem, in_doubles, options_from("mixed-precision=false"));
  CHECK(ours.converged());
  CHECK(ours.iterations <= plain.iterations * 5 / 4);
  CHECK((in_floats != in_doubles));
  CHECK(relative_error(in_floats, in_doubles) < 1e-6);
}

TEST_CASE("max-evaluations counts every call that gives f") {
  const Problem separate = with_gradient(rosenbrock);
  Index calls = 0;
  Problem problem;
  problem.objective_and_gradient = [&](ConstVector x, Vector g) {
    ++calls;
    separate.gradient(x, g);
    return separate.objective(x);
  };
  Values x{-1.2, 1};
  const std::string source = GENERATE("auto", "fd", "sr1");
  CHECK(minimize(problem, x, options_from("max-evaluations=10 hessian=" + source)).status ==
        Status::evaluation_limit);
  CHECK(calls == 10);
}

TEST_CASE("a matrix that resembles the Hessian, at any scale, saves most gradients") {
  const Index n = GENERATE(400, 25'000);
  const double scale = GENERATE(1e-6, 1.0, 1e6);
  LowerTriplets a = second_difference(n, 1e-4);
  for (Index i = 0; i < n && n > 400; ++i) {  // long rows, for multigrid in place of Cholesky
    for (const Index j : {i - 29, i - 30, i - 31, i - 899, i - 900, i - 901}) {
      if (j >= 0) a.add(i, i, 1), a.add(j, j, 1), a.add(i, j, -1);
    }
  }
  const Problem whole = coupled_quartic(a, random_values(n, 1), Values(n, 1e-7));
  Values expected(n);
  REQUIRE(minimize(whole, expected).converged());

  Problem problem = gradient_of(whole);
  for (double& value : a.values) value *= scale;
  problem.preconditioner_matrix = {a.pattern(), a.values};
  Values x(n);
  const Summary summary = minimize(problem, x, options_from("rtol=1e-7"));
  INFO(summary.message);
  CHECK(summary.converged());
  CHECK(summary.preconditioner == "user");
  CHECK(summary.gradient_evaluations < (n > 400 ? 60 : 30));
  CHECK(relative_error(x, expected) < 1e-4);
}

TEST_CASE("a preconditioner's function is the initial matrix too") {
  constexpr Index n = 300;
  const auto stiffness = [](Index i) { return std::pow(1e6, static_cast<double>(i) / n); };
  Problem problem = gradient_of(separable(n, [=](Index i, double x) {
    const double k = stiffness(i);
    return Term{k * std::cosh(x - 1), k * std::sinh(x - 1), 0};
  }));
  problem.preconditioner = [=](ConstVector, ConstVector r, Vector z) {
    for (Index i = 0; i < n; ++i) z[i] = r[i] / stiffness(i);
  };
  Values x(n);
  CHECK(minimize(problem, x).gradient_evaluations < 30);
  CHECK(entrywise_error(x, Values(n, 1.0)) < 1e-7);
}

TEST_CASE("L-BFGS learns the scales of many unknowns") {
  constexpr Index n = 5000;
  const Problem problem = gradient_of(separable(n, [=](Index i, double x) {
    const double k = std::pow(1e6, static_cast<double>(i) / n);
    return Term{k * std::cosh(x - 1), k * std::sinh(x - 1), 0};
  }));
  Values x(n);
  const Summary summary = minimize(problem, x, options_from("gtol=1e-2"));
  CHECK(summary.converged());
  CHECK(summary.gradient_evaluations < 400);  // thousands, from the identity
  CHECK(entrywise_error(x, Values(n, 1.0)) < 1e-2);
}

TEST_CASE("preconditioned steps grow across a region without curvature") {
  Problem problem = gradient_of(separable(30, [](Index, double x) {
    const double beyond = std::max(x - 1e5, 0.0);
    return Term{beyond * beyond / 2 - x, beyond - 1, 0};
  }));
  problem.preconditioner = [](ConstVector, ConstVector r, Vector z) {
    std::ranges::copy(r, z.begin());
  };
  Values x(30);
  CHECK(minimize(problem, x, options_from("max-evaluations=100")).converged());
  CHECK(entrywise_error(x, Values(30, 1e5 + 1)) < 1e-7);
}

TEST_CASE("a preconditioner's matrix that cannot be one is refused by name") {
  Problem problem = gradient_of(quartic(2));
  const auto [values, words] =
      GENERATE(table<Values, std::string>({{{1, 0, 0, -1}, "row 1"},
                                           {{1, 0, 0}, "3 values"},
                                           {{1, 0, 0, NAN}, "entry 3"},
                                           {{2, 1, 0.5, 2}, "symmetric"}}));
  problem.preconditioner_matrix = {SparsePattern::dense_rows(2, 2), values};
  Values x(2);
  CHECK_THROWS_WITH(minimize(problem, x),
                    ContainsSubstring("preconditioner_matrix") && ContainsSubstring(words));
}

}  // namespace
}  // namespace arcqk::test
