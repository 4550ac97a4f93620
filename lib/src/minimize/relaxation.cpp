#include "minimize/relaxation.hpp"

namespace arcqk {
namespace {

constexpr Index pairs = 6;

// So many steps take about as long as one of Newton's, with its Hessian.
constexpr int round_steps = 8;
constexpr int most_rounds = 12;

}  // namespace

void Relaxation::run(Strategy& strategy, const Step& step, Decrease decrease,
                     double gradient_target) {
  const Point& point = iterate_.point();
  const auto norm_now = [&] { return iterate_.trial().gradient_norm; };
  const bool is_slow = strategy.may_relax_step() && step.decrease > 10 * iterate_.noise() &&
                       !iterate_.trial_gradient().empty() &&
                       norm_now() > std::max(point.gradient_norm / 5, gradient_target);
  slow_steps_ = is_slow ? slow_steps_ + 1 : 0;
  if (slow_steps_ < patience_) return;

  memory_.reset(Hessian::lbfgs, iterate_.size(), pairs);
  memory_.build_on(*strategy.preconditioner(),
                   step.gradient_norm * step.gradient_norm / step.slope);
  memory_.move_to(point.x, point.gradient, point.gradient_norm);
  strategy.note_error(HUGE_VAL);  // the Hessian will be out of date

  // Another round follows one that has lowered f or the gradient about as Newton's step might have.
  const double newton_gain = decrease.actual;
  int rounds = 0;
  for (bool pays = true; pays && rounds < most_rounds; ++rounds) {
    const double gain_before = decrease.actual;
    const double norm_before = norm_now();
    for (int k = 0; k < round_steps && pays; ++k)
      pays = norm_now() > gradient_target && advance(step, decrease);
    pays &= decrease.actual - gain_before >= newton_gain / 10 || norm_now() <= norm_before / 8;
  }
  if (rounds == 1 && norm_now() > point.gradient_norm / 4) patience_ *= 4;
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
