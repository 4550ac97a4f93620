// Choosing, pausing and resuming shifts.
#include "krylov/system.hpp"
#include "support/catch.hpp"

namespace arcqk::test {
namespace {

const InnerStop tight{1e-11};

Values copy_of(ConstVector x) { return {x.begin(), x.end()}; }

}  // namespace

TEST_CASE("the grid is sorted, divided and extended") {
  const ShiftGrid grid(Values{100, 1, 100}, 2);
  CHECK(grid.top() == 2);
  CHECK(grid.at(1) == Approx(10));
  CHECK(grid.at(4) == Approx(1000));
  CHECK(grid.at(-1) == Approx(std::sqrt(0.1)));
  const ShiftGrid papers({}, 1);
  CHECK(papers.count() == 31);
  CHECK(papers.at(0) == Approx(1e-15).scale(0));
}

TEST_CASE("the search finds the shift that meets |d| = alpha lambda, on the grid or beyond") {
  const double lambda = GENERATE(1e-19, 1e-3, std::pow(10, 0.25), 1e18);
  LanczosSystem system(second_difference(50, 0));
  auto search = system.search(settings_for(ShiftMode::lazy, ShiftRule::ratio, 4));
  const ShiftSolve* chosen = search.choose(system.alpha_for(lambda), tight);
  REQUIRE(chosen != nullptr);
  CHECK(chosen->lambda() == Approx(lambda).scale(0));
  CHECK(relative_error(search.form(), system.a.solve(lambda, system.b)) < 1e-8);
}

TEST_CASE("the paper's rules choose as lines 6 and 12 say") {
  const double alpha = GENERATE(0.3, 2.0, 40.0, 1e4);
  LanczosSystem system(second_difference(50, 0));
  const auto length_at = [&](double lambda) {
    return plain_norm(system.a.solve(lambda, system.b));
  };
  double best = 1e-6;
  for (int exponent = -5; exponent < 6; ++exponent) {
    const double lambda = std::pow(10.0, exponent);
    if (std::abs(alpha * lambda - length_at(lambda)) < std::abs(alpha * best - length_at(best)))
      best = lambda;
  }
  auto search = system.search(
      settings_for(GENERATE(ShiftMode::lazy, ShiftMode::eager), ShiftRule::difference));
  CHECK(search.choose(alpha, tight)->lambda() == Approx(best));
  double next = 10 * best;
  while (length_at(next) / next > alpha / 1000) next *= 10;
  CHECK(search.resume(alpha / 1000)->lambda() == Approx(next));
}

TEST_CASE("a bounded fit meets (2.2c) and Assumption 2.6b even beside the least eigenvalue") {
  const double alpha = GENERATE(0.1, 10.0, 1e5);
  const Index vectors = GENERATE(0, 12);
  LanczosSystem system(second_difference(50, -0.5));
  auto search = system.search(settings_for(ShiftMode::lazy, ShiftRule::bounded), vectors);
  const double lambda = search.choose(alpha, {0.1, StepRule::within_square})->lambda();
  const Values d = copy_of(search.form());
  const double ratio = plain_norm(d) / (alpha * lambda);
  CHECK(ratio >= 0.5);
  CHECK(ratio <= 2);
  Values shifted = system.a.times(d);
  for (Index i = 0; i < 50; ++i) shifted[i] += lambda * d[i];
  const double residual = relative_error(shifted, system.b) * plain_norm(system.b);
  CHECK(residual <= std::min(0.1 * plain_norm(system.b), plain_dot(d, d)));
}

TEST_CASE("lazy and eager form the same steps, whatever the window") {
  const double shift = GENERATE(0.0, -0.02);
  const Index vectors = GENERATE(0, 5, 20);
  const InnerStop stop{GENERATE(0.1, 1e-8)};
  CAPTURE(shift, vectors, stop.relative_residual);
  LanczosSystem lazy_system(second_difference(300, shift));
  LanczosSystem eager_system(second_difference(300, shift));
  auto lazy = lazy_system.search(settings_for(ShiftMode::lazy), vectors);
  auto eager = eager_system.search(settings_for(ShiftMode::eager), 64 + 17);
  CHECK(lazy.choose(1e7, stop)->lambda() == eager.choose(1e7, stop)->lambda());
  CHECK(relative_error(lazy.form(), eager.form()) < 1e-12);
  for (const double alpha : {1e4, 1e3, 1.0}) {
    CHECK(lazy.resume(alpha)->lambda() == eager.resume(alpha)->lambda());
    CHECK(relative_error(lazy.form(), eager.form()) < 1e-12);
  }
  CHECK(eager_system.counts().products_replayed == 0);
  CHECK(eager_system.counts().columns_formed > 15);
}

TEST_CASE("inside the window a paused shift costs nothing, and resuming it one column") {
  LanczosSystem system(second_difference(300, 0));
  auto search = system.search(settings_for(ShiftMode::lazy));
  const Index steps = search.choose(system.alpha_for(0.01), tight)->steps();
  CHECK(system.counts().columns_formed == 0);
  search.form();
  CHECK(system.counts().columns_formed == 1);
  CHECK(system.counts().hessian_products == steps);

  search.resume(system.alpha_for(1));
  CHECK(relative_error(search.form(), system.a.solve(1, system.b)) < 1e-9);
  CHECK(system.counts().columns_formed == 2);
  CHECK(system.counts().shifts_resumed == 1);
  CHECK(system.counts().hessian_products == steps);
}

TEST_CASE("after an overflow a paused shift still costs nothing, and a short replay resumes it") {
  LanczosSystem system(second_difference(300, 0));
  auto search = system.search(settings_for(ShiftMode::lazy), 8 + 25);
  const Index steps = search.choose(system.alpha_for(0.01), tight)->steps();
  REQUIRE(steps > 4 * search.basis().window());
  CHECK(relative_error(search.form(), system.a.solve(0.01, system.b)) < 1e-8);
  // 0.01, 0.1 and 1 were unfinished at the first update, and 10 is the first that had converged.
  CHECK(system.counts().columns_formed == 4);
  CHECK(system.counts().hessian_products == steps);

  const Index short_steps = search.resume(system.alpha_for(100))->steps();
  CHECK(relative_error(search.form(), system.a.solve(100, system.b)) < 1e-9);
  CHECK(system.counts().columns_formed == 5);
  CHECK(system.counts().products_replayed == short_steps);
  CHECK(system.counts().hessian_products == steps + short_steps);
  CHECK(short_steps < steps / 10);
}

TEST_CASE("a memory budget too small to work in is refused with the least that would do") {
  LanczosSystem system(second_difference(100, 0));
  CHECK_THROWS_WITH(system.search(settings_for(ShiftMode::lazy), 4),
                    ContainsSubstring("at least 4000"));
}

}  // namespace arcqk::test
