#include "support/catch.hpp"
#include "support/problems.hpp"

namespace arcqk::test {
namespace {

// An ill-conditioned chain under a load that depends on the seed.
Problem loaded_chain(Index n, unsigned seed) {
  return coupled_quartic(second_difference(n, 0), random_values(n, seed), Values(n));
}

TEST_CASE("a warm solver keeps its preconditioner, as long as the pattern stays") {
  const Options cold = options_from("atol=0 rtol=1e-8");
  Options options = cold;
  options.warm_start = true;
  Solver solver(options);
  const auto products_over_cold = [&](Index n, unsigned seed) {
    const Problem problem = loaded_chain(n, seed);
    std::array<Values, 2> x{Values(n), Values(n)};
    const Summary warm = solver.minimize(problem, x[0]);
    const Summary fresh = minimize(problem, x[1], cold);
    CHECK(warm.converged());
    CHECK(gradient_norm(problem, x[0]) <= 1e-8 * warm.initial_gradient_norm);
    return static_cast<double>(warm.hessian_products) / static_cast<double>(fresh.hessian_products);
  };
  CHECK(products_over_cold(2000, 1) == 1);
  CHECK(products_over_cold(2000, 2) < 0.3);
  options.rtol = 9e-9;
  solver.set_options(options);
  CHECK(products_over_cold(2000, 3) < 0.3);
  options.rtol = 1e-8;
  solver.set_options(options);
  CHECK(products_over_cold(3000, 4) == 1);
  options.bandwidth = 2;
  solver.set_options(options);
  CHECK(products_over_cold(3000, 5) == 1);
}

}  // namespace
}  // namespace arcqk::test
