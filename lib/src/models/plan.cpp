#include "models/plan.hpp"

#include "base/cost_model.hpp"
#include "options/option_names.hpp"

namespace arcqk {
namespace {

// Losses so far point to more than as much in the solves to come, so a rival is taken up once they
// reach a share of its price. The first strong one gains most, and saves outer iterations too.
constexpr double first_share = 0.17;
constexpr double later_share = 0.4;

// But it waits for the whole price once the gradient has only this factor left to fall, unless that
// and the test of curvature, which has this gain, would repay it.
constexpr double near_end = 1e-4;
constexpr double gain_of_last_test = 15;

// Leaving a strong preconditioner in the middle of a solve throws away more, so that waits longer.
constexpr double patience_with_strong = 1.5;

// A longer solve points to a condition number that single precision cannot serve.
constexpr Index most_single_steps = 2000;

// The sparse Hessian is kept while its drift is below the reduction that is left, within this
// range.
constexpr double harmless_drift = 0.003;
constexpr double largest_drift = 0.1;

// A preconditioner is worth no further solve once the Hessian has changed this much. Before that,
// its solves are taken to waste a share of their work that is this many times the change.
constexpr double largest_change = 0.7;
constexpr double waste_per_change = 2;

// An old preconditioner also costs about this many more Krylov steps than a fresh one.
constexpr double stale_steps = 5;

// A fit spends this much on a factor without waiting for losses. It is a loose solve or two.
constexpr double cheap_factor = 20;

// The damping grows after a step that gains less than this share, and at best falls by that factor.
constexpr double least_ratio = 0.1;
constexpr double damping_growth = 4;
constexpr double fastest_relief = 1.0 / 3;

// Steps creep if their shift leaves them less than the first share of curvature, and yet they gain
// less than the second share of what they should. The damping then changes by up to this factor.
constexpr double creeping_share = 0.2;
constexpr double creeping_ratio = 0.9;
constexpr double fastest_change = 10;

// What a solve with this gain would cost with a candidate.
double expected_work(const Facts& facts, const Ledger& ledger, Index candidate, double gain) {
  const Costs& costs = *facts.candidates[candidate];
  const InnerSolves& total = ledger.totals[candidate];
  if (total.gain > 0) return gain * total.work / total.gain;
  return std::max(costs.least_solve, costs.steps_per_gain * costs.step * gain);
}

// The most that a candidate would have saved, over any run of solves up to the last.
double regret(const Facts& facts, const Ledger& ledger, Index candidate) {
  double saved = 0;
  double most = 0;
  for (Index age = 0; age < ledger.recent_count(); ++age) {
    const InnerSolves& solve = ledger.recent(age);
    saved += solve.work - expected_work(facts, ledger, candidate, solve.gain);
    most = std::max(most, saved);
  }
  return most;
}

// Whether a candidate's build could be repaid by the gain that is left, if the solves went on like
// the last.
bool can_repay(const Facts& facts, const Ledger& ledger, Index candidate) {
  if (facts.is_one_of_many || ledger.recent_count() == 0) return true;
  if (ledger.is_ending) return false;
  if (!(ledger.reduction_left > near_end)) return true;
  const InnerSolves& last = ledger.recent(0);
  const double gain_left = std::max(-std::log(ledger.reduction_left), 0.0) + gain_of_last_test;
  return (last.work - expected_work(facts, ledger, candidate, last.gain)) * gain_left >=
         facts.candidates[candidate]->build * last.gain;
}

// Calls visit(candidate, the further loss from which it is chosen). A strong preconditioner that
// was left is judged by its record, and each step back doubles the price of further changes. One
// that was priced for a mesh, and finds none, is left at once: it must earn its return, and
// then keep ahead of the weak ones' records.
template <class Visit>
void for_rivals(const Facts& facts, const Ledger& ledger, Index present, const Visit& visit) {
  for (Index k = 0; k < most_preconditioners; ++k) {
    const std::optional<Costs>& costs = facts.candidates[k];
    if (!costs || k == present) continue;
    const bool is_back_off_mesh = !facts.candidates[present]->has_locality && ledger.steps_back > 0;
    if ((costs->is_strong || (is_back_off_mesh && k < present)) && ledger.totals[k].gain > 0) {
      const double both = costs->build + facts.candidates[present]->build;
      visit(k, std::ldexp(both, ledger.steps_back) - regret(facts, ledger, k));
    } else if (k > present) {
      const double share = facts.candidates[present]->is_strong ? later_share : first_share;
      const bool is_late = !can_repay(facts, ledger, k);
      const double price = costs->study.value_or((is_late ? 1 : share) * costs->build);
      visit(k, price - (facts.damps ? cheap_factor : 0) - regret(facts, ledger, k));
    } else if (!costs->is_strong && !facts.candidates[present]->has_locality &&
               ledger.steps_back == 0) {
      visit(k, 0);
    }
  }
}

}  // namespace

Plan choose_plan(const Facts& facts, const Ledger& ledger) {
  Plan plan{.source = facts.source};
  plan.uses_matrix = ledger.longest_solve >= facts.matrix_from && !ledger.hessian_has_failed;
  if (facts.source == Hessian::sparse && !plan.uses_matrix) plan.source = Hessian::products;
  if (ledger.hessian_has_failed || ledger.stalled_at != unlimited) plan.source = Hessian::fd;
  plan.keeps_matrix =
      has_dear_hessian(facts, plan) && ledger.hessian_drift &&
      *ledger.hessian_drift < std::clamp(ledger.reduction_left, harmless_drift, largest_drift);
  plan.is_single = plan.source == Hessian::sparse && facts.allows_floats &&
                   !ledger.floats_have_failed && ledger.longest_solve < most_single_steps &&
                   cost::floats_pay(facts.n, facts.entries);
  return plan;
}

Index choose_preconditioner(const Facts& facts, const Ledger& ledger, Index present) {
  Index chosen = present;
  std::pair best(false, 0.0);
  for_rivals(facts, ledger, present, [&](Index rival, double loss_left) {
    const std::pair merit(facts.candidates[rival]->is_strong, -loss_left);
    if (loss_left <= 0 && merit >= best) best = merit, chosen = rival;
  });
  return chosen;
}

Index step_limit(const Facts& facts, const Ledger& ledger, const Plan& plan, Index present,
                 double gain, double change) {
  const Costs& own = *facts.candidates[present];
  double work = HUGE_VAL;
  for_rivals(facts, ledger, present, [&](Index rival, double loss_left) {
    if (facts.candidates[rival]->is_strong && rival > present)
      work = std::min(work, expected_work(facts, ledger, rival, gain) + std::max(loss_left, 0.0));
  });
  if (own.is_strong && change > 0)  // a fresh build of its own is a rival too
    work = std::min(work, expected_work(facts, ledger, present, gain) + own.build);
  const double steps = (own.is_strong ? patience_with_strong : 1) * work / own.step;
  return std::min(
      {static_cast<Index>(std::min(steps, 1e18)) + 1, most_inner_steps(facts.n),
       plan.is_single ? most_single_steps : unlimited,
       plan.source == Hessian::products && !plan.uses_matrix ? facts.matrix_from : unlimited});
}

bool is_worn_out(const Costs& costs, const Ledger& ledger, double change) {
  return costs.build <= stale_steps * costs.step || change > largest_change ||
         waste_per_change * change * ledger.preconditioner_work >= costs.build;
}

// Nielsen's rule.
Damping next_damping(Damping damping, double rho) {
  const double factor =
      rho > least_ratio ? std::max(1 - std::pow(2 * rho - 1, 3), fastest_relief) : damping_growth;
  return {std::clamp(factor * damping.local, Damping::least, 1.0),
          std::clamp(factor * damping.kept, Damping::least, 1.0)};
}

// Damping hides soft modes, so the shift and the pull-back deal with a failed step. But the shift
// only shortens a step in M's norm. Where it keeps doing so, the damping must turn it.
Damping next_damping_without_blocks(Damping damping, double rho, double curvature_share) {
  if (!(rho > least_ratio)) return damping;
  const bool creeps = curvature_share < creeping_share && rho < creeping_ratio;
  const double factor = creeps ? 1 / curvature_share : 1 - std::pow(2 * rho - 1, 3);
  damping.kept = std::clamp(std::clamp(factor, 1 / fastest_change, fastest_change) * damping.kept,
                            Damping::least, 1.0);
  return damping;
}

bool has_dear_hessian(const Facts& facts, const Plan& plan) {
  return facts.adapts && plan.source == Hessian::sparse && cost::is_dear(facts.entries);
}

}  // namespace arcqk
