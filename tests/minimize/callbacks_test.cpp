// The combined callback, the cap on a step, and the ready-made table.
#include <set>
#include <sstream>

#include "support/curves.hpp"
#include "support/variants.hpp"

namespace arcqk::test {
namespace {

TEST_CASE("objective_and_gradient is enough, and no point is evaluated twice") {
  const Problem separate = with_gradient(rosenbrock);
  std::set<Values> points;
  Index calls = 0;
  Problem problem;
  problem.objective_and_gradient = [&](ConstVector x, Vector g) {
    ++calls;
    points.emplace(x.begin(), x.end());
    separate.gradient(x, g);
    return separate.objective(x);
  };
  const Options options =
      options_from(GENERATE("", "hessian=lbfgs", "hessian=sr1", "method=steihaug"));
  Values x{-1.2, 1};
  Values expected = x;
  const Summary summary = minimize(problem, x, options);
  CHECK(summary.converged());
  minimize(separate, expected, options);
  CHECK(same_bits(x, expected));
  CHECK(std::ssize(points) == calls);
  CHECK(summary.gradient_evaluations == calls);
  CHECK(check_derivatives(problem, x).passed);
}

TEST_CASE("beside it, the gradient alone serves the differences") {
  const Problem separate = with_gradient(rosenbrock);
  Index both = 0;
  Index gradients = 0;
  double error = 0;
  Problem problem = separate;
  problem.gradient = [&](ConstVector x, Vector g) { ++gradients, separate.gradient(x, g); };
  problem.objective_and_gradient = [&](ConstVector x, Vector g) {
    ++both, separate.gradient(x, g);
    g[1] += error;
    return separate.objective(x);
  };
  Values x{-1.2, 1};
  const Summary summary = minimize(problem, x, options_from("hessian=fd"));
  CHECK(both == summary.iterations + 1);
  CHECK(gradients >= summary.hessian_products);
  CHECK(both + gradients == summary.gradient_evaluations);
  error = 1;
  CHECK_THAT(check_derivatives(problem, x).message,
             ContainsSubstring("objective_and_gradient callback is wrong in entry 1"));
}

TEST_CASE("no step changes an unknown by more than max-step") {
  for_all_variants("max-step=0.25", [](Options options) {
    Values last{-4, 3, 0, 1.5};
    double largest = 0;
    Problem problem = quartic(4);
    problem.objective = [&, inner = problem.objective](ConstVector x) {
      for (int i = 0; i < 4; ++i) largest = std::max(largest, std::abs(x[i] - last[i]));
      return inner(x);
    };
    options.on_iteration = [&](const Iteration& now) {
      last.assign(now.x.begin(), now.x.end());
      return Action::proceed;
    };
    Values x = last;
    CHECK(minimize(problem, x, options).converged());
    CHECK(largest <= 0.25);
    CHECK(largest > 0.249);
    CHECK(entrywise_error(x, Values(4, 1.0)) < 1e-7);
  });
}

TEST_CASE("the table has a heading and a row for each iteration, in each solve") {
  std::ostringstream out;
  Options options = Options::built_in();
  options.on_iteration = IterationTable(out);
  Solver solver(options);
  for (int solve = 0; solve < 2; ++solve) {
    out.str("");
    Values x(3);
    const Index iterations = solver.minimize(quartic(3), x).iterations;
    const std::string table = out.str();
    CHECK(table.starts_with(" iter         objective"));
    CHECK_THAT(table, ContainsSubstring("\n    0   5.000000000e+00"));
    CHECK(std::count(table.begin(), table.end(), '\n') == iterations + 2);
  }
}

}  // namespace
}  // namespace arcqk::test
