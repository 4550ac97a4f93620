// The rows that fail to explain a step, and what holding them back gains.
#include "preconditioners/secant_errors.hpp"

#include "support/quadratics.hpp"
#include "support/workbench.hpp"

namespace arcqk::test {

TEST_CASE("secant errors are those of the rows whose gradient jumps") {
  constexpr Index n = 50;
  constexpr Index jumping = 20;
  Workbench bench(second_difference(n, 1));  // rows of -1, 3, -1
  SecantErrors errors(bench.context);
  Values x(n);
  Values gradient(n);
  Curvature at{.iterate = 1, .x = x, .gradient = gradient, .matrix = &bench.matrix};
  errors.measure(at);
  CHECK(errors.at(1).empty());
  errors.remember(at);

  for (Index i = 0; i < n; ++i) x[i] = 1e-50, gradient[i] = i == 0 || i == n - 1 ? 2e-50 : 1e-50;
  gradient[jumping] += 10e-50;
  at.iterate = 2;
  errors.measure(at);
  REQUIRE(length(errors.at(2)) == n);
  for (Index i = 0; i < n; ++i) CHECK(std::abs(errors.at(2)[i] - (i == jumping ? 2 : 0)) < 1e-3);

  errors.remember(at);
  at.iterate = 4;
  errors.measure(at);
  CHECK(errors.at(4).empty());
}

// Without the errors in the norm, this takes nearly 400 Hessians.
TEST_CASE("a signal with many kinks is denoised in few steps under the diagonal") {
  constexpr int n = 60'000;
  const Values seen = random_values(n, 1);
  std::vector<std::array<int, 2>> links;
  std::vector<int> nodes{0};
  for (int k = 1; k < n; ++k) links.push_back({k - 1, k}), nodes.push_back(k);
  Energy energy(n);
  energy.add([](const Symbols<2>& u) { return 0.3 * sqrt(square(u[1] - u[0]) + 1e-6); }, links);
  energy.add([](Symbol u, Symbol y) { return square(u - y) / 2; }, nodes, seen);
  Values x = seen;
  const Summary summary = minimize(energy, x, options_from("preconditioner=diagonal rtol=1e-6"));
  CHECK(summary.converged());
  CHECK(summary.hessian_evaluations < 200);

  Values gradient(n);
  for (int k = 0; k < n; ++k) gradient[k] = x[k] - seen[k];
  for (const auto [a, b] : links) {
    const double pull = 0.3 * (x[b] - x[a]) / std::hypot(x[b] - x[a], 1e-3);
    gradient[a] -= pull, gradient[b] += pull;
  }
  CHECK(std::ranges::max(gradient) < 1e-3);
  CHECK(std::ranges::min(gradient) > -1e-3);
}

}  // namespace arcqk::test
