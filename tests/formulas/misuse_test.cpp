// Formulas that are changed during their solve, or are not finite.
#include <arcqk/solver.hpp>

#include <cmath>

#include "formulas/helpers.hpp"

namespace arcqk::test {
namespace {

struct Wells {
  std::vector<int> nodes{3, 2, 1, 0};
  Numbers centres{4, 3, 2, 1};
  Energy energy{4};
  Terms terms = energy.add([](Symbol u, Symbol c) { return cosh(u - c); }, nodes, centres);
  Numbers x = Numbers(4);
};

TEST_CASE("formulas may be evaluated during their solve, and neither changed nor solved again") {
  Wells wells;
  auto& energy = wells.energy;
  energy.fixed = {false, false, false, true};
  int calls = 0;
  Options options;
  options.on_iteration = [&](const Iteration& now) {
    Numbers other(4);
    CHECK_THROWS_AS(wells.terms.set_data(0, other), std::invalid_argument);
    CHECK_THROWS_AS(wells.terms.replace(wells.nodes, other), std::invalid_argument);
    CHECK_THROWS_AS(energy.add([](Symbol u) { return u; }, wells.nodes), std::invalid_argument);
    CHECK_THROWS_AS(minimize(energy, other), std::invalid_argument);
    CHECK(energy(other) >= now.objective - 1e-12);
    ++calls;
    return Action::proceed;
  };
  SECTION("directly") { CHECK(minimize(energy, wells.x, options).converged()); }
  SECTION("through their problem") {
    CHECK(minimize(energy.problem(wells.x), Vector(wells.x).first(3), options).converged());
  }
  CHECK(calls > 1);
  CHECK(distance(wells.x, {1, 2, 3, 0}) < 1e-8);
  wells.terms.set_data(0, Numbers(4, 0.5));
  CHECK(minimize(energy, wells.x).converged());
  CHECK(distance(wells.x, {0.5, 0.5, 0.5, 0}) < 1e-8);
}

TEST_CASE("a mask or bounds that change during a solve end it in an error, with x intact") {
  Wells wells;
  wells.energy.fixed = {true, false, false, false};
  const Numbers upper(4, 2.5);
  const bool changes_mask = GENERATE(true, false);
  Options options;
  options.on_iteration = [&](const Iteration& /*now*/) {
    if (changes_mask) wells.energy.fixed = {false, false, true, true};
    if (!changes_mask) wells.energy.upper_bounds = upper;
    return Action::proceed;
  };
  CHECK_THROWS_AS(minimize(wells.energy, wells.x, options), std::invalid_argument);
  CHECK(distance(wells.x, {0, 2, 3, 4}) < 1e-8);
}

TEST_CASE("a solver cannot be used from its own callback") {
  Wells outer;
  Wells inner;
  Solver solver;
  Options options;
  options.on_iteration = [&](const Iteration& /*now*/) {
    CHECK_THROWS_AS(solver.minimize(inner.energy, inner.x), std::invalid_argument);
    CHECK_THROWS_AS(solver.set_options({}), std::invalid_argument);
    return Action::proceed;
  };
  solver.set_options(options);
  CHECK(solver.minimize(outer.energy, outer.x).converged());
}

TEST_CASE("a term that is not finite is named by its kind and row") {
  Wells wells;
  const auto says = [&](const char* words) {
    const Summary summary = minimize(wells.energy, wells.x);
    INFO(summary.message);
    CHECK(summary.status == Status::non_finite);
    CHECK(summary.message.find(words) != std::string::npos);
    CHECK(summary.message.find("callback") == std::string::npos);
  };
  wells.energy.add([](Symbol u, Symbol c) { return -log(c - u); }, wells.nodes,
                   Numbers{1, -1, 1, -1});
  says("row 1 of kind 1");
  says("1 more");
  wells.terms.set_data(0, Numbers{1, 1, NAN, 1});
  says("row 2 of kind 0");
  says("among its data");
}

}  // namespace
}  // namespace arcqk::test
