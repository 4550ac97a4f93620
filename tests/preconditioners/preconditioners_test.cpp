// What each preconditioner gains.
#include "support/quadratics.hpp"

namespace arcqk::test {

TEST_CASE("each preconditioner saves products where it should") {
  const LowerTriplets a = rescaled(second_difference(120, 0.5), 100);
  Problem problem = quadratic(a);
  const auto products = [&](const std::string& name) {
    const Summary summary = solve(problem, a.n, "rtol=1e-8 preconditioner=" + name);
    CHECK(summary.preconditioner == name);
    return summary.hessian_products;
  };
  const Index plain = products("none");
  CHECK(products("diagonal") < plain / 5);
  CHECK(products("banded") < 10);
  CHECK(products("cholesky") < 10);
  problem.preconditioner = [&](ConstVector, ConstVector r, Vector z) {
    const Values solution = a.solve(0, {r.begin(), r.end()});
    std::copy(solution.begin(), solution.end(), z.begin());
  };
  CHECK(products("user") < 10);
  problem.preconditioner = nullptr;

  problem.hessian_values = nullptr;  // so that the diagonal is probed, at six products an iterate
  problem.hessian_pattern = {};
  CHECK(products("diagonal") < plain / 2);
}

TEST_CASE("an estimated diagonal is used only where the rows differ by more than its noise") {
  constexpr Index n = 400;
  const auto products = [](const LowerTriplets& a, const std::string& preconditioner) {
    Problem problem = quadratic(a);
    problem.hessian_values = {};
    problem.hessian_pattern = {};
    return solve(problem, n, "atol=1e-6 preconditioner=" + preconditioner).hessian_products;
  };
  const LowerTriplets even = second_difference(n, 1e-2);
  const LowerTriplets uneven = rescaled(second_difference(n, 1), 100);
  CHECK(products(even, "diagonal") <= products(even, "none") * 5 / 4);
  CHECK(products(uneven, "diagonal") <= products(uneven, "none") / 2);
}

TEST_CASE("factors serve an indefinite Hessian too") {
  const Summary summary =
      solve(chain(100, -3), 100,
            GENERATE("preconditioner=cholesky", "preconditioner=banded bandwidth=0"));
  CHECK(summary.factorizations > summary.hessian_evaluations);
}

}  // namespace arcqk::test
