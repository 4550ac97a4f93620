// Inner solves that store floats: the same answers, and a way back to doubles when floats fail.
#include "support/catch.hpp"
#include "support/problems.hpp"

namespace arcqk::test {
namespace {

// Large enough for floats to be used.
constexpr Index unknowns = 100'003;

struct Result {
  Values x = Values(unknowns);
  Summary summary;
};

Result solve(const Problem& problem, const std::string& settings) {
  Result result;
  result.summary = minimize(problem, result.x, options_from("preconditioner=none " + settings));
  INFO(settings << ": " << result.summary.message);
  CHECK(result.summary.converged());
  CHECK(gradient_norm(problem, result.x) <= result.summary.tolerance);
  return result;
}

Problem chain(double size) {
  LowerTriplets a = second_difference(unknowns, 0.3);
  Values b = random_values(unknowns, 1);
  for (double& value : a.values) value *= size;
  for (double& value : b) value *= size;
  return coupled_quartic(a, b, Values(unknowns, size));
}

}  // namespace

TEST_CASE("floats reach the minimiser that doubles do, to a double's accuracy") {
  const std::string settings = GENERATE("", "method=steihaug", "krylov=minres", "memory-budget=6M");
  const Problem problem = chain(1);
  const Result mixed = solve(problem, settings + " atol=0 rtol=1e-13");
  const Result plain = solve(problem, settings + " atol=0 rtol=1e-13 mixed-precision=false");
  CHECK(!same_bits(mixed.x, plain.x));
  CHECK(relative_error(mixed.x, plain.x) < 1e-11);
  CHECK(mixed.summary.iterations <= plain.summary.iterations + 1);
}

TEST_CASE("floats need no more products than doubles, even beyond their own range") {
  const Problem problem = chain(GENERATE(1e-40, 1e-11, 1e10, 1e40));
  const Result mixed = solve(problem, "atol=0 rtol=1e-9");
  const Result plain = solve(problem, "atol=0 rtol=1e-9 mixed-precision=false");
  CHECK(!same_bits(mixed.x, plain.x));
  CHECK(mixed.summary.hessian_products <= plain.summary.hessian_products * 11 / 10);
}

TEST_CASE("floats leave the caller's subnormal numbers alone") {
  solve(chain(1), "threads=1");
  const volatile double tiny = std::numeric_limits<double>::min();
  CHECK(tiny / 2 * 2 == tiny);
}

TEST_CASE("floats give the same bits on any threads") {
  const Problem problem = chain(1);
  CHECK(same_bits(solve(problem, "threads=1").x, solve(problem, "threads=3 backend=openmp").x));
}

TEST_CASE("a Hessian of extreme size stays in doubles") {
  const Problem problem = chain(GENERATE(1e-120, 1e120));
  CHECK(same_bits(solve(problem, "atol=0 rtol=1e-9").x,
                  solve(problem, "atol=0 rtol=1e-9 mixed-precision=false").x));
}

TEST_CASE("curvature that floats round away is recovered in doubles") {
  // Blocks of two unknowns, with the eigenvalues 2 and 1e-9. As floats they are singular.
  LowerTriplets a{unknowns};
  Values b(unknowns);
  for (Index i = 0; i < unknowns; ++i) {
    a.add(i, i, 1 + 1e-9);
    if (i % 2 == 1) a.add(i, i - 1, -1);
    b[i] = 1e-9;
  }
  const Result result = solve(coupled_quartic(a, b, Values(unknowns)), "atol=0 rtol=1e-5");
  CHECK(result.x[0] == Approx(1).epsilon(1e-4));
  CHECK(result.summary.iterations <= 5);
}

TEST_CASE("a NaN in a large Hessian is blamed on its callback") {
  Problem problem = chain(1);
  problem.hessian_values = [fill = problem.hessian_values](ConstVector x, Vector values) {
    fill(x, values);
    values[unknowns] = NAN;
  };
  Values x(unknowns);
  const Summary summary = minimize(problem, x, options_from(""));
  CHECK(summary.status == Status::non_finite);
  CHECK(summary.message.find("hessian_values") != std::string::npos);
}

}  // namespace arcqk::test
