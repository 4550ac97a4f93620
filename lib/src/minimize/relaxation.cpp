#include "minimize/relaxation.hpp"

#include "base/cost_model.hpp"

namespace arcqk {
namespace {

constexpr Index pairs = 6;

// So many steps take about as long as one of Newton's, with its Hessian.
constexpr int round_steps = 8;
constexpr int most_rounds = 12;

// A step is slow if it leaves this share of the gradient.
constexpr double slow_share = 0.2;

// Another round follows one that has gained this share of what Newton's step did, or has left only
// this share of the gradient.
constexpr double paying_gain = 0.5;
constexpr double paying_share = 0.125;

// After a run in vain it waits for this many times as many slow steps.
constexpr Index patience_growth = 4;

}  // namespace

// A single slow step of Newton's is usually followed by a fast one.
void Relaxation::run(Model& model, const Step& step, Decrease decrease, double gradient_target) {
  const Point& point = iterate_.point();
  Planner& planner = model.planner();
  const auto norm_now = [&] { return iterate_.trial().gradient_norm; };
  const bool is_slow = !model.box().exists() &&
                       cost::outweighs_vectors(planner.facts().entries, planner.facts().n) &&
                       step.decrease > 10 * iterate_.noise() &&
                       !iterate_.trial_gradient().empty() &&
                       norm_now() > std::max(slow_share * point.gradient_norm, gradient_target);
  slow_steps_ = is_slow ? slow_steps_ + 1 : 0;
  if (slow_steps_ < patience_ + (step.is_held_back() ? 0 : 1)) return;

  memory_.reset(Hessian::lbfgs, iterate_.size(), pairs);
  if (planner.preconditioner() != nullptr) {
    memory_.build_on(*planner.preconditioner(),
                     step.gradient_norm * step.gradient_norm / step.slope);
  }
  memory_.move_to(point.x, point.gradient, point.gradient_norm);
  planner.ledger.note_error(1);  // the Hessian will be out of date

  const double newton_gain = decrease.actual;
  int rounds = 0;
  for (bool pays = true; pays && rounds < most_rounds; ++rounds) {
    const double gain_before = decrease.actual;
    const double norm_before = norm_now();
    for (int k = 0; k < round_steps && pays; ++k)
      pays = norm_now() > gradient_target && advance(step, decrease);
    pays &= decrease.actual - gain_before >= paying_gain * newton_gain ||
            norm_now() <= paying_share * norm_before;
    planner.note_detour(planner.hessian_work());
  }
  if (rounds == 1 && norm_now() > slow_share * point.gradient_norm) patience_ *= patience_growth;
}

// Returns whether it found a lower f.
bool Relaxation::advance(Step step, Decrease& decrease) {
  const Point& point = iterate_.point();
  const Point from = iterate_.trial();
  memory_.move_to(from.x, from.gradient, from.gradient_norm);
  direction_.resize(iterate_.size());
  longer_.resize(iterate_.size());
  if (!(memory_.solve(from.gradient, direction_) > iterate_.noise() / 10)) return false;
  for (const double share : {1.0, 0.3, 0.05}) {
    generate(context_, longer_,
             [&](Index i) { return from.x[i] - point.x[i] - share * direction_[i]; });
    step.d = longer_;
    step.slope = -dot(context_, point.gradient, longer_);
    if (cap_.apply(step)) return false;
    if (iterate_.try_instead(step, decrease)) return !iterate_.trial_gradient().empty();
  }
  return false;
}

}  // namespace arcqk
