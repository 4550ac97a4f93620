// The stepper's hold on alpha, the forcing term, and the planner's ledger.
#include "support/catch.hpp"
#include "support/parts.hpp"

namespace arcqk::test {
namespace {

TEST_CASE("a rejection lowers alpha and shortens the step, without another Hessian") {
  Parts parts(quartic(40), Values(40), GENERATE("method=arcqk", "method=steihaug", "method=arcq"));
  const auto first = parts.stepper.propose(parts.point, {});
  REQUIRE(first);
  const double alpha = parts.stepper.alpha();
  const double first_length = plain_norm(first->d);
  const Trial failure{*first, 1, first_length, -first->decrease, first->decrease};
  parts.stepper.learn(parts.point, parts.trial, *first, failure, Outcome::unsuccessful);
  CHECK(parts.stepper.alpha() < alpha);
  const auto second = parts.stepper.retry(parts.point, {}, *first, false, 0);
  REQUIRE(second);
  CHECK(plain_norm(second->d) < 0.7 * first_length);
  CHECK(parts.counts().hessian_evaluations == 1);
}

TEST_CASE("scouting leaves alpha as it is, and the model finds its way back") {
  Parts parts(quartic(40), Values(40));
  const auto step = parts.stepper.propose(parts.point, {});
  REQUIRE(step);
  const Values d(step->d.begin(), step->d.end());
  const double alpha = parts.stepper.alpha();
  REQUIRE(parts.objective.try_move(parts.point, *step, parts.trial));
  REQUIRE(parts.stepper.scout(parts.trial, {}, 0.1));
  CHECK(parts.stepper.alpha() == alpha);
  const auto again = parts.stepper.retry(parts.point, {}, *step, false, 0);
  REQUIRE(again);
  CHECK(parts.counts().hessian_evaluations == 3);
  CHECK(relative_error(Values(again->d.begin(), again->d.end()), d) < 0.1);
}

TEST_CASE("Newton's step is given on request, however small alpha is") {
  Parts parts(bowl(3), {4, 5, 6}, "initial-alpha=1e-3");
  const auto short_step = parts.stepper.propose(parts.point, {});
  REQUIRE(short_step);
  CHECK(short_step->is_held_back());
  const auto newton = parts.stepper.newton(parts.point, {}, short_step, 1e-8, 0);
  REQUIRE(newton);
  CHECK(plain_norm(newton->d) > 0.5 * plain_norm(Values{3, 4, 5}));
}

TEST_CASE("the forcing term tightens as the model proves right, but not beyond the goal") {
  ForcingTerm forcing(ForcingRule::eisenstat_walker);
  forcing.begin();
  double last = 1;
  for (double norm = 1; norm > 1e-9; norm *= last) {
    forcing.move_to(norm, norm);
    const double residual = forcing.stop({}, {}).relative_residual;
    CHECK(residual < last);
    Step step;
    step.residual = norm * (last = residual);
    forcing.learn(step);
    CHECK(forcing.stop({.gradient_target = norm / 2}, {}).relative_residual >= 0.4);
    CHECK(forcing.stop({norm / 2, 1e-13, true}, {}).relative_residual == 1e-13);
  }
  forcing.move_to(1, 1);  // far from what was predicted
  CHECK(forcing.stop({}, {}).relative_residual == 0.1);
}

TEST_CASE("the planner books each product once, and takes up a factor after long solves") {
  constexpr Index n = 500;
  Parts parts(coupled_quartic(second_difference(n, 0), Values(n, 1.0), Values(n)), Values(n));
  const Face face(parts.context);
  Planner planner(parts.context, parts.options, Family::smooth);
  CHECK(!planner.begin(parts.hessian.offer(), face));
  parts.hessian.move_to(parts.point);
  REQUIRE(planner.choose(1e-6).uses_matrix);
  planner.note_matrix(parts.hessian.evaluate_matrix());
  planner.update(parts.point, parts.hessian.ready(Hessian::sparse));
  CHECK(planner.choices().preconditioner == nullptr);

  planner.open_solve();
  const Index limit = planner.limit_for(1e-3);
  CHECK(!planner.note_solve({limit - 1, 0.9}));
  CHECK(!planner.note_solve({limit - 1, 0.9}));
  CHECK(planner.ledger().recent(0).work == Approx(limit - 1));
  CHECK(planner.note_solve({limit, 0.9}));
  CHECK(planner.ledger().solve_count == 1);
  CHECK(planner.strengthen() == Planner::Revision::new_norm);
  CHECK(planner.choices().name == Preconditioner::cholesky);
}

}  // namespace
}  // namespace arcqk::test
