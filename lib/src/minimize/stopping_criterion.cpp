#include "minimize/stopping_criterion.hpp"

#include "base/cost_model.hpp"
#include "options/option_names.hpp"

namespace arcqk {
namespace {

// Near a minimiser, Newton's step is the error in x. It is tiny below this share of x.
constexpr double step_tolerance = 1e-8;

// Below this share of its largest norm so far, x may be tending to 0.
constexpr double vanished = 1e-5;

// Within this factor of its target, the gradient is near the end.
constexpr double near = 1e3;

// The share of the softest curvature's inverse that outlasts a step. In a narrow valley, short
// steps across it alternate with long ones along it, and a quasi-Newton method takes many more
// short ones.
constexpr double memory_of_newton = 0.5;
constexpr double memory_of_secants = 0.95;

// Within this factor of its target, the gradient is as good as there.
constexpr double target_slack = 3;

// The relative residual of a step that is examined: at most, at least, and with no target known.
constexpr double loosest_examined = 0.1;
constexpr double tightest_examined = 1e-10;
constexpr double first_examined = 1e-2;

// Along a valley that is flat to rounding, steps neither shrink nor fail. So one that gains next to
// nothing is examined now and then.
constexpr Index review_period = 50;

// The idle steps after which a solve is stuck; a tolerance that was set is worth more tries.
constexpr Index few_idle_steps = 3;
constexpr Index many_idle_steps = 40;

// An unknown of a fit that runs off still moves by this share of itself. Few do, below this share.
constexpr double least_move = 1e-3;
constexpr double few_movers = 0.02;

}  // namespace

void StoppingCriterion::begin(Model& model) {
  model_ = &model;
  tolerances_.begin(iterate_.point(), model.curvature().least_squares != nullptr);
  progress_.begin();
  certificate_.begin();
  findings_ = tolerances_.are_met() ? meets_tolerance : 0U;
  softest_ = 0;
  largest_norm_ = iterate_.x_norm();
}

void StoppingCriterion::note(const Step& step, bool accepted) {
  const double length = iterate_.step_length();
  softest_ = std::max(
      (is_quasi_newton(model_->hessian_source()) ? memory_of_secants : memory_of_newton) * softest_,
      step.slope > 0 ? length * (length / step.slope) : 0);
  largest_norm_ = std::max(largest_norm_, iterate_.x_norm());
  progress_.note(
      accepted, !(step.decrease > iterate_.noise()) || (accepted && is_tiny(length) && !is_held()));
  if (context_.monitor.counts.iterations % review_period == 0 &&
      model_->curvature().matrix == nullptr)
    model_->planner().rescale({});  // the unknowns may have grown apart in size
  if (!accepted) return;
  tolerances_.move_to(iterate_.point());
  if (tolerances_.are_met()) findings_ |= meets_tolerance;
  progress_.note_promise(model_->is_lightly_damped() ? std::pow(step.gradient_norm, 2) : HUGE_VAL);
  if ((by_progress(false) & running_off) == 0 || model_->curvature().jacobian == nullptr) return;
  const ConstVector x = iterate_.point().x;
  const double movers = sum_over_ranks(context_, iterate_.size(), [&](Index i) {
    return std::abs(step.d[i]) > least_move * std::abs(x[i]);
  });
  if (std::max(movers, 1.0) <= few_movers * static_cast<double>(context_.communicator.unknowns()))
    findings_ |= few_move;
}

// A tolerance that was set may well be met along an asymptote.
Findings StoppingCriterion::by_progress(bool is_end) const {
  return progress_.findings(is_end) & ~(tolerances_.are_set() ? running_off : 0U) &
         ~(is_held() ? settled : 0U);
}

bool StoppingCriterion::is_tiny(double length) const {
  return length <= step_tolerance * iterate_.x_norm();
}

// The gradient's norm that hides no error in x, even along the flattest direction seen.
double StoppingCriterion::target() const {
  return softest_ > 0 ? step_tolerance * iterate_.x_norm() / softest_ : 0;
}

bool StoppingCriterion::is_met() const {
  return (findings_ & (meets_tolerance | certified | plateau)) != 0 ||
         (by_progress(false) & (bottomless | crawling | running_off | settled)) != 0 ||
         progress_.idle_steps() >= (is_held() ? many_idle_steps : few_idle_steps);
}

bool StoppingCriterion::is_near_end() const {
  return !tolerances_.are_set() && (context_.monitor.counts.iterations == 0 ||
                                    iterate_.point().gradient_norm <= near * target());
}

Accuracy StoppingCriterion::accuracy() const {
  if (tolerances_.are_set()) return {.gradient_target = tolerances_.target()};
  return {.gradient_target = target(), .largest_residual = loosest_examined};
}

// A step that is far longer than the small gradient warrants is likely to drift along a null space.
bool StoppingCriterion::suspects_end(const Step& step) const {
  if (is_held()) return false;
  const double length = norm(context_, step.d);
  const double gradient_norm = iterate_.point().gradient_norm;
  const bool is_due = context_.monitor.counts.iterations % review_period == 0 &&
                      step.decrease < step_tolerance * step_tolerance * iterate_.fall();
  if (is_due || iterate_.x_norm() < vanished * largest_norm_) return true;
  if (is_quasi_newton(model_->hessian_source()))
    return is_tiny(length) && gradient_norm <= target_slack * target();
  return is_tiny(length) ||
         (gradient_norm <= near * target() && length > near * softest_ * gradient_norm);
}

double StoppingCriterion::residual_to_examine() const {
  const Index few = model_->curvature().jacobian != nullptr ? cost::large_fit : cost::tiny_problem;
  if (context_.communicator.unknowns() <= few) return cost::exact_residual;
  const double share = target_slack * target() / iterate_.point().gradient_norm;
  return target() > 0 ? std::clamp(share, tightest_examined, loosest_examined) : first_examined;
}

// An x that tends to 0 never has a tiny step, so once it has all but vanished, 0 is tried. It is
// taken if f vanishes there too, or can no longer tell them apart.
std::optional<Step> StoppingCriterion::examine(const Step& step, bool is_final) {
  const Point& point = iterate_.point();
  if (!is_final && iterate_.x_norm() < vanished * largest_norm_) {
    largest_norm_ = iterate_.x_norm();
    to_zero_.resize(iterate_.size());
    model_->box().step(point.x, -1, point.x, to_zero_);
    context_.monitor.before_objective();
    const double f = model_->probe_objective(to_zero_);
    const double gain = point.objective - f;
    if (!(gain >= 0 && (std::abs(f) <= step_tolerance * gain || gain <= iterate_.noise())))
      return {};
    const double slope = -context_.communicator.sum(
        combine(context_, 1, to_zero_, -1, point.x, to_zero_, point.gradient));
    return Step{.d = to_zero_, .slope = slope, .decrease = slope / 2};
  }
  const bool is_short = is_tiny(norm(context_, step.d));
  findings_ = certificate_.examine(*model_, step, is_short, is_final) | (is_short ? tiny_step : 0U);
  return certificate_.way_down();
}

bool StoppingCriterion::needs_final_certificate() const {
  const Status status = verdict().status;
  return (status == Status::stalled || status == Status::diverged) &&
         (findings_ & (certified | plateau)) == 0 && tolerances_.admit_default();
}

Halt StoppingCriterion::verdict() const {
  const Halt halt = verdict_on(findings_ | by_progress(!tolerances_.are_met()) |
                               (tolerances_.admit_default() ? admitted : 0U) |
                               (iterate_.has_bad_gradient() ? bad_gradient : 0U));
  return halt.status == Status::non_finite ? Halt{halt.status, model_->source(1)} : halt;
}

double StoppingCriterion::tolerance(Status status) const {
  if (tolerances_.are_set()) return tolerances_.bound();
  const bool has_converged = status == Status::converged;
  return std::min(std::max(target(), has_converged ? iterate_.point().gradient_norm : 0),
                  tolerances_.bound());
}

}  // namespace arcqk
