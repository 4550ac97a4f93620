// The gate to f, and the noise.
#include "support/catch.hpp"
#include "support/parts.hpp"

namespace arcqk::test {
namespace {

TEST_CASE("a move is judged by f, and earns a gradient only if it succeeds") {
  Parts parts(bowl(2), {0, 0});
  const Values uphill{3, 3};
  const auto failure = parts.objective.try_move(parts.point, {uphill, 6, 2}, parts.trial);
  REQUIRE(failure);
  CHECK(failure->rho() == -1.5);
  CHECK(!parts.trial.has_gradient);

  const Values newton{1, 1};
  const auto success = parts.objective.try_move(parts.point, {newton, 2, 1}, parts.trial);
  REQUIRE(success);
  CHECK(success->rho() == 1);
  CHECK(parts.trial.gradient_norm == 0);
  CHECK(parts.trial.number != parts.point.number);
  CHECK(parts.point.x[0] == 0);
  CHECK(parts.counts().gradient_evaluations == 2);
}

TEST_CASE("a move that is lost in the rounding of x is not tried") {
  Parts parts(bowl(1), {5});
  const Values nothing{1e-20};
  CHECK(!parts.objective.try_move(parts.point, {nothing, 1, 1}, parts.trial));
  CHECK(parts.counts().objective_evaluations == 1);
}

TEST_CASE("moves, probes and samples of the noise keep to the box and to max-step") {
  Problem problem = bowl(2);
  Values largest(2);
  problem.objective = [&, f = problem.objective](ConstVector x) {
    largest = {std::max(largest[0], x[0]), std::max(largest[1], x[1])};
    return f(x);
  };
  problem.upper_bounds = Values{HUGE_VAL, 0.01};
  Parts parts(problem, {0, 0}, "max-step=0.25");
  const Values d{1, 1};
  const auto trial = parts.objective.try_move(parts.point, {d, 2, 1}, parts.trial);
  REQUIRE(trial);
  CHECK(trial->share == Approx(0.25));
  CHECK(trial->predicted == Approx(1 - 0.75 * 0.75));
  CHECK(parts.objective.probe(parts.point, 100, d).t == Approx(0.25));
  CHECK(parts.objective.room(parts.point, -1, d) == Approx(0.25));
  parts.objective.measure_noise(parts.point, d, HUGE_VAL);
  CHECK(largest[0] <= 0.25);
  CHECK(largest[1] == 0.01);
}

TEST_CASE("where f cannot resolve a decrease, the slopes judge it") {
  const Problem problem = separable(1, [](Index, double x) {
    return Term{1e20 + x * x, 2 * x, 2};
  });
  Parts parts(problem, {1});
  const Values d{-1};
  const auto trial = parts.objective.try_move(parts.point, {d, 2, 1}, parts.trial);
  REQUIRE(trial);
  CHECK(trial->rho() == 1);
}

TEST_CASE("the noise is measured from samples, and neither a parabola nor a kink passes for it") {
  const double deviation = GENERATE(0.0, 1e-9, 1e-5);
  const double kink = GENERATE(0.0, 1e-2);
  const Values jitter = random_values(10, 3);
  Noise::Samples samples{};
  for (int j = 0; j < 10; ++j)
    samples[j] = 1 + 1e-3 * j * j + kink * std::max(j - 8, 0) + deviation * jitter[j];
  Noise noise(4);
  noise.measure(samples, HUGE_VAL);
  CHECK(noise.at(1) >= deviation);
  CHECK(noise.at(1) <= std::max(100 * deviation, 1e-13));
  CHECK(noise.at(1e-6) <= noise.at(1) / 1000);
}

}  // namespace
}  // namespace arcqk::test
