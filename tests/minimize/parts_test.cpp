// The trend, the history and the ladder, each against its own contract; and the summary's times.
#include "support/parts.hpp"

#include <thread>

#include "minimize/history.hpp"
#include "minimize/ladder.hpp"
#include "support/variants.hpp"

namespace arcqk::test {
namespace {

// The findings after a hundred accepted steps, which lead to mark(k).
template <class MarkAt>
Findings findings_along(const MarkAt& mark, int steps = 100) {
  Trend trend;
  trend.begin(mark(0));
  for (int k = 1; k <= steps; ++k) trend.note(mark(k), 0, true, false);
  return trend.findings(false) & ~far_out;
}

TEST_CASE("the trend tells progress from an asymptote, a crawl and a fall without end") {
  using Mark = Trend::Mark;
  CHECK(findings_along([](int k) { return Mark{std::pow(0.9, k), 1, 1.0 + k, k}; }) == 0);
  CHECK(findings_along([](int k) {
          return Mark{1 + std::exp(-k), std::exp(-k), 1.0 + k, k};
        }) == running_off);
  CHECK(findings_along(
            [](int k) {
              return Mark{k > 0 ? 1 - 1e-9 * k : 2, 1, 1, k};
            },
            600) == crawling);
  CHECK(findings_along([](int k) { return Mark{-std::exp(k), 1, std::exp(k), k}; }) == bottomless);
}

TEST_CASE("the history suspects an end at a tiny step, unless a tolerance holds it") {
  const bool has_tolerance = GENERATE(false, true);
  Parts parts(bowl(1), {2}, has_tolerance ? "atol=1e-30 rtol=0" : "");
  History history(parts.context, parts.options);
  history.begin(parts.point);
  const Values whole{-1};
  const Values tiny{-1e-9};
  CHECK(!history.suspects_end({whole, 1, 0.5}, false, 0));
  CHECK(history.suspects_end({tiny, 1e-9, 1e-9}, false, 0) == !has_tolerance);
  CHECK(!history.is_met());
  history.note(certified);
  CHECK(history.is_met());
  CHECK((verdict_on(history.findings()).status == Status::converged) == !has_tolerance);
  history.resume(false);
  CHECK(!history.is_met());
}

TEST_CASE("a ladder measures the curvature from any first length, and keeps the lowest point") {
  const double miss = GENERATE(0.0, 1e-3);
  Parts parts(separable(1, [](Index, double x) { return Term{1 + 2 * x * x, 4 * x, 4}; }), {miss});
  Ladder ladder(parts.context, parts.objective);
  const Values diagonal{4};
  ladder.begin(parts.point, diagonal, 0);
  const Values axis{1};
  const Ladder::Line line = ladder.climb(axis, GENERATE(1e-14, 1e-4, 1e6));
  CHECK(line.curvature == Approx(4).epsilon(1e-2));
  const auto down = ladder.way_down();
  REQUIRE(down.has_value() == (miss > 0));
  if (down) CHECK(down->d[0] == Approx(-miss).epsilon(1e-2));
}

TEST_CASE("no move or probe goes beyond max-step, on the way out of a saddle either") {
  const Problem wave = separable(2, [](Index i, double x) {
    return i == 0 ? Term{1 + (x - 1) * (x - 1), 2 * (x - 1), 2}
                  : Term{std::cos(x), -std::sin(x), -std::cos(x)};
  });
  for_all_variants("max-step=0.05", [&](const Options& options) {
    Values x{0.5, 0};
    double farthest = 0;
    Problem problem = wave;
    const auto note = [&](ConstVector at) {
      farthest = std::max({farthest, std::abs(at[0] - x[0]), std::abs(at[1] - x[1])});
    };
    problem.objective = [&](ConstVector at) { return note(at), wave.objective(at); };
    problem.gradient = [&](ConstVector at, Vector g) { note(at), wave.gradient(at, g); };
    CHECK(minimize(problem, x, options).converged());
    CHECK(std::abs(x[1]) == Approx(M_PI));
    CHECK(farthest <= 0.05);
  });
}

TEST_CASE("the phases add up to the solve's time, and each callback's is its own") {
  const Problem plain = quartic(40);
  Problem problem = plain;
  const auto pause = [] { std::this_thread::sleep_for(std::chrono::milliseconds(1)); };
  problem.objective = [&](ConstVector x) { return pause(), plain.objective(x); };
  problem.gradient = [&](ConstVector x, Vector g) { pause(), plain.gradient(x, g); };
  problem.hessian_values = [&](ConstVector x, Vector h) { pause(), plain.hessian_values(x, h); };
  Values x(40);
  const Summary summary = minimize(problem, x, options_from("preconditioner=cholesky"));
  double sum = 0;
  for_each_field(summary.times, [&](const char* phase, double seconds) {
    INFO(phase);
    CHECK(seconds > 0);
    sum += seconds;
  });
  CHECK(sum == Approx(summary.seconds).epsilon(1e-9));
  CHECK(summary.times.objective >= 1e-3 * static_cast<double>(summary.objective_evaluations));
  CHECK(summary.times.gradient >= 1e-3 * static_cast<double>(summary.gradient_evaluations));
  CHECK(summary.times.hessian >= 1e-3 * static_cast<double>(summary.hessian_evaluations));
}

TEST_CASE("a temporary bound is kept, a named one is followed, and a summary outlives its solver") {
  Problem problem = bowl(2);
  Values upper{0.5, 2};
  problem.lower_bounds = Values{-1, 1.5};
  problem.upper_bounds = upper;
  const Problem copy = std::exchange(problem, {});
  upper[0] = 0.25;
  Values x(2);
  const Summary& summary = Solver(Options::built_in()).minimize(copy, x);
  CHECK(summary.active_bounds == 2);
  CHECK(x == Values{0.25, 1.5});
}

}  // namespace
}  // namespace arcqk::test
