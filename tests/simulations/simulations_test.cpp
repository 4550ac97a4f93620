// The built-in simulation problems, and multigrid on them.
#include "problems/bounds.hpp"
#include "simulations/built_in.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

namespace arcqk::test {
namespace {

using problems::find_built_in;
using problems::Model;

struct Solved {
  Summary summary;
  Values x;
};

Solved solve(const Model& model, const std::string& settings) {
  Values x(model.x0.begin(), model.x0.end());
  const Summary summary =
      minimize(model.problem, x, options_from("rtol=1e-7 max-iterations=500 " + settings));
  INFO(model.name << ", " << settings << ": " << summary.message);
  CHECK(summary.converged());
  CHECK(gradient_norm(model.problem, x) <= 1.0001e-7 * summary.initial_gradient_norm);
  return {summary, x};
}

TEST_CASE("each problem's derivatives agree with differences") {
  for (const problems::BuiltIn& problem : problems::built_in_problems()) {
    const Model model = problem.make(3, 1);
    const DerivativeReport report = check_derivatives(model.problem, model.x0);
    INFO(problem.name << ": " << report.message);
    CHECK(report.passed);
    CHECK_THROWS_AS(problem.make(1'000'000'000, 0), std::invalid_argument);
  }
}

TEST_CASE(
    "multigrid finds what a factorisation does, in few products and the same bits on any threads") {
  const auto [name, size] = GENERATE(std::pair("solid", 6), std::pair("minimal-surface", 250),
                                     std::pair("diffusion", 20));
  const Model model = find_built_in(name).make(size, 1);
  const Solved direct = solve(model, "preconditioner=cholesky");
  const Solved one = solve(model, "preconditioner=multigrid threads=1");
  CHECK(relative_error(one.x, direct.x) < 1e-5);
  CHECK(one.summary.hessian_products < 20 * one.summary.iterations);
  CHECK(same_bits(one.x, solve(model, "preconditioner=multigrid threads=3 backend=openmp").x));
}

TEST_CASE("the obstacle is found by each preconditioner, in iterations that do not grow") {
  const auto settle = [](Index size, const std::string& settings) {
    const Model model = problems::obstacle(size, 3);
    Values x(model.x0.begin(), model.x0.end());
    const Summary summary = minimize(model.problem, x, options_from("rtol=1e-8 " + settings));
    CHECK(summary.converged());
    CHECK(summary.active_bounds > size);
    CHECK(summary.iterations <= 8);
    CHECK(x == problems::inside(model.problem, x));
    CHECK(problems::free_gradient_norm(model.problem, x) <=
          1.0001e-8 * summary.initial_gradient_norm);
    return x;
  };
  CHECK(relative_error(settle(50, "preconditioner=cholesky"), settle(50, "hessian=fd")) < 1e-6);
  CHECK(same_bits(settle(330, "threads=1"), settle(330, "threads=3 backend=openmp")));
}

TEST_CASE("a solid comes to rest on a floor") {
  Model model = problems::solid(5, 1);
  const Values sagged = solve(model, "").x;
  Values floor(sagged.size(), std::ranges::min(sagged) / 2);
  model.problem.lower_bounds = floor;
  std::array<Values, 2> x{Values(floor.size()), Values(floor.size())};
  CHECK(minimize(model.problem, x[0], options_from("preconditioner=multigrid")).converged());
  CHECK(minimize(model.problem, x[1], options_from("preconditioner=cholesky")).active_bounds > 0);
  CHECK(relative_error(x[0], x[1]) < 1e-6);
}

TEST_CASE("a Hessian that still serves is not evaluated again") {
  const Summary quadratic = solve(
                                [] {
                                  Model model = problems::obstacle(200, 0);
                                  model.set_bounds({}, {});
                                  return model;
                                }(),
                                "second-order=false")
                                .summary;
  CHECK(quadratic.hessian_evaluations < quadratic.iterations);
}

TEST_CASE("Newton's steps are followed uphill, but the caller sees only lower points") {
  const Model solid = problems::solid(8, 0);
  Problem watched = solid.problem;
  const double first = watched.objective(solid.x0);
  bool went_uphill = false;
  Values x(solid.x0.begin(), solid.x0.end());
  watched.hessian_values = [&](ConstVector at, Vector values) {
    went_uphill |= solid.problem.objective(at) > first;
    CHECK(solid.problem.objective(x) <= first);
    solid.problem.hessian_values(at, values);
  };
  Options options = options_from("preconditioner=cholesky");
  double last = first;
  options.on_iteration = [&](const Iteration& now) {
    CHECK(now.objective <= std::exchange(last, now.objective) + 1e-10);
    return Action::proceed;
  };
  CHECK(minimize(watched, x, options).converged());
  CHECK(went_uphill);
  CHECK(relative_error(x, solve(solid, "rules=guaranteed preconditioner=cholesky").x) < 1e-6);

  // The limit falls on the second trial, which is made from the top.
  std::ranges::copy(solid.x0, x.begin());
  const Summary cut =
      minimize(watched, x, options_from("preconditioner=cholesky max-evaluations=2"));
  CHECK(cut.objective == watched.objective(x));
  CHECK(cut.gradient_norm == Approx(gradient_norm(watched, x)));
}

TEST_CASE("a large solve keeps to max-step") {
  const Model crystal = problems::crystal(12, 4);
  Values x(crystal.x0.begin(), crystal.x0.end());
  Values last = x;
  double longest = 0;
  Options options = options_from("preconditioner=multigrid max-step=0.05");
  options.on_iteration = [&](const Iteration& now) {
    for (std::size_t i = 0; i < x.size(); ++i)
      longest = std::max(longest, std::abs(now.x[i] - last[i]));
    std::ranges::copy(now.x, last.begin());
    return Action::proceed;
  };
  CHECK(minimize(crystal.problem, x, options).converged());
  CHECK(longest <= 0.05);
}

TEST_CASE("multigrid serves singular and indefinite Hessians") {
  solve(problems::crystal(5, 0), "preconditioner=multigrid");
  solve(problems::vortices(40, 0), "preconditioner=multigrid");
}

TEST_CASE("rigid-body modes save products, whether from coordinates or given") {
  Model model = problems::solid(7, 2);
  model.problem.slopes = {};
  const auto products = [&] {
    return solve(model, "preconditioner=multigrid").summary.hessian_products;
  };
  const Index with_coordinates = products();
  model.problem.coordinates = {};
  const Index without = products();
  CHECK(3 * with_coordinates < 2 * without);

  const std::size_t n = model.x0.size();
  Values modes(6 * n);
  for (std::size_t i = 0; i < n; ++i) {
    const std::size_t axis = model.places[i] % 3;
    const double* position = &model.node_positions[model.places[i] - axis];
    modes[axis * n + i] = 1;
    modes[(3 + (axis + 1) % 3) * n + i] = position[(axis + 2) % 3];
    modes[(3 + (axis + 2) % 3) * n + i] = -position[(axis + 1) % 3];
  }
  model.problem.near_null_vectors = modes;
  CHECK(5 * products() < 4 * without);
  model.problem.near_null_vectors = ConstVector(modes).subspan(1);
  CHECK_THROWS_WITH(products(), ContainsSubstring("near_null_vectors has"));
}

TEST_CASE("large solves are in floats with each layout and preconditioner, and end as in doubles") {
  const Model model = problems::diffusion(48, 0);
  const Solved automatic = solve(model, "");
  CHECK(automatic.summary.preconditioner == "multigrid");
  const Solved doubles = solve(model, "preconditioner=multigrid mixed-precision=false");
  CHECK(doubles.summary.precision == "double");
  CHECK(relative_error(automatic.x, doubles.x) < 1e-5);

  const Model crystal = problems::crystal(14, 0);
  const Solved blocks = solve(crystal, "preconditioner=block-diagonal");
  CHECK(blocks.summary.layout == "blocks");
  CHECK(blocks.summary.precision == "single");
}

}  // namespace
}  // namespace arcqk::test
