// The plan as a table, from facts and a ledger alone.
#include "models/plan.hpp"

#include "support/catch.hpp"

namespace arcqk::test {
namespace {

enum Place : Index { none, diagonal, multigrid, cholesky };

Facts mesh_problem() {
  Facts facts{.n = 200'000, .entries = 1'000'000, .source = Hessian::sparse, .matrix_from = 0};
  facts.adapts = facts.allows_floats = true;
  facts.candidates[none] = Costs();
  facts.candidates[diagonal] = Costs{.build = 1, .least_solve = 24};
  facts.candidates[multigrid] =
      Costs{.build = 70, .step = 5, .least_solve = 15, .steps_per_gain = 1, .is_strong = true};
  facts.candidates[cholesky] =
      Costs{.build = 900, .step = 50, .least_solve = 1000, .is_strong = true};
  return facts;
}

// Solves with this work each, the oldest first, which all gained e^2.
Ledger after(const std::vector<double>& solves) {
  Ledger ledger;
  for (const double work : solves) {
    ++ledger.solve_count;
    ledger.newest() = {work, 2};
  }
  return ledger;
}

TEST_CASE("a preconditioner is taken up once the losses reach a share of its price") {
  const auto [present, solves, expected] = GENERATE(table<Place, std::vector<double>, Place>({
      {none, {}, none},
      {none, {10, 14, 12, 14, 14, 14}, none},
      {none, {26}, diagonal},
      {none, {50}, multigrid},                        // which is strong, and so goes first
      {diagonal, {22}, diagonal},                     // 7 lost
      {diagonal, {22, 22}, multigrid},                // 14 lost
      {diagonal, {1, 1, 1, 1, 1, 1, 45}, multigrid},  // an easy start earns no credit
      {diagonal, {45, 1, 1, 1}, diagonal},            // and a hard one is forgiven
      {multigrid, {15, 15, 15}, multigrid},
      {multigrid, {1200}, multigrid},  // a second strong one waits longer
      {multigrid, {1200, 1200}, cholesky},
  }));
  CHECK(choose_preconditioner(mesh_problem(), after(solves), present) == expected);
}

TEST_CASE("the plan steps back to a strong preconditioner that did better, ever more slowly") {
  Ledger ledger = after({1000, 1000});
  CHECK(choose_preconditioner(mesh_problem(), ledger, cholesky) == cholesky);
  ledger.totals[multigrid] = {800, 4};
  CHECK(choose_preconditioner(mesh_problem(), ledger, cholesky) == multigrid);
  ledger.steps_back = 1;
  CHECK(choose_preconditioner(mesh_problem(), ledger, cholesky) == cholesky);
}

TEST_CASE("off a mesh, the plan leaves multigrid at once, but stays if it has had to return") {
  const auto [has_locality, steps_back, expected] = GENERATE(table<bool, int, Place>({
      {false, 0, diagonal},
      {false, 1, multigrid},
      {true, 0, multigrid},
  }));
  Facts facts = mesh_problem();
  facts.candidates[multigrid]->has_locality = has_locality;
  Ledger ledger = after({30, 30});
  ledger.steps_back = steps_back;
  CHECK(choose_preconditioner(facts, ledger, multigrid) == expected);
}

TEST_CASE("a solve stops at the step from which the plan would change") {
  Facts facts = mesh_problem();
  facts.candidates[diagonal].reset();
  const Plan plan = choose_plan(facts, {});
  const auto limit = static_cast<double>(step_limit(facts, {}, plan, none, 2, 0));
  CHECK(choose_preconditioner(facts, after({limit}), none) == multigrid);
  CHECK(choose_preconditioner(facts, after({limit - 2}), none) == none);
}

TEST_CASE("a fit takes up a cheap factor at once, and a dear one after its losses") {
  Facts facts = mesh_problem();
  facts.candidates[multigrid].reset();
  facts.candidates[cholesky] = Costs{.build = 12, .step = 2, .least_solve = 4, .is_strong = true};
  CHECK(choose_preconditioner(facts, {}, diagonal) == diagonal);
  facts.damps = true;
  CHECK(choose_preconditioner(facts, {}, diagonal) == cholesky);
  facts.candidates[cholesky]->build = 200;
  CHECK(choose_preconditioner(facts, {}, diagonal) == diagonal);
  CHECK(choose_preconditioner(facts, after({70}), diagonal) == cholesky);
}

TEST_CASE("the damping falls after a good step, and grows after a poor one") {
  const auto after_step = [](double rho) { return next_damping(first_damping, rho); };
  CHECK(after_step(1).local < first_damping.local / 2);
  CHECK(after_step(1).kept == Damping::least);
  CHECK(after_step(0.5).local == first_damping.local);
  for (const double rho : {0.0, -HUGE_VAL, double{NAN}}) {
    CHECK(after_step(rho).local > 2 * first_damping.local);
    CHECK(after_step(rho).kept > 2 * first_damping.kept);
  }
}

TEST_CASE("the source and the precision follow the ledger") {
  Facts facts = mesh_problem();
  Ledger ledger;
  const auto plan = [&] { return choose_plan(facts, ledger); };
  CHECK((plan().source == Hessian::sparse && plan().is_single && !plan().keeps_matrix));
  ledger.hessian_drift = 0.01;
  CHECK(!plan().keeps_matrix);
  ledger.reduction_left = 0.05;
  CHECK(plan().keeps_matrix);
  ledger.floats_have_failed = true;
  CHECK(!plan().is_single);
  facts.matrix_from = 80;
  CHECK((plan().source == Hessian::products && !plan().uses_matrix));
  ledger.longest_solve = 80;
  CHECK(plan().source == Hessian::sparse);
  ledger.hessian_has_failed = true;
  CHECK((plan().source == Hessian::fd && !plan().uses_matrix));
}

TEST_CASE("a preconditioner ages by its work, as far as the Hessian has changed") {
  const auto [build, work, change, expected] = GENERATE(table<double, double, double, bool>({
      {70, 1e6, 0, false},
      {70, 300, 0.1, false},
      {70, 400, 0.1, true},
      {70, 0, 0.8, true},
      {1, 0, 0, true},  // no dearer than a step
  }));
  Ledger ledger;
  ledger.preconditioner_work = work;
  CHECK(is_worn_out({.build = build, .step = 5}, ledger, change) == expected);
}

}  // namespace
}  // namespace arcqk::test
