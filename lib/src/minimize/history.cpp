#include "minimize/history.hpp"

#include "parallel/small_problem.hpp"

namespace arcqk {
namespace {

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

}  // namespace

void History::begin(const Point& start) {
  tolerances_.begin(start);
  trend_.begin({start.objective, start.gradient_norm, start.x_norm, 0});
  findings_ = tolerances_.are_met() ? meets_tolerance : 0U;
  softest_ = 0;
  largest_norm_ = start.x_norm;
}

void History::note(const News& news) {
  const Point& point = news.point;
  const Move& step = news.trial.move;
  const double length = news.trial.length;
  softest_ = std::max((news.is_quasi_newton ? memory_of_secants : memory_of_newton) * softest_,
                      step.slope > 0 ? length * (length / step.slope) : 0);
  largest_norm_ = std::max(largest_norm_, point.x_norm);
  const bool is_minute =
      !(step.decrease > news.noise) ||
      (news.accepted && length <= step_tolerance * point.x_norm && !tolerances_.are_set());
  trend_.note({point.objective, point.gradient_norm, point.x_norm, trend_.now().iteration + 1},
              news.noise, news.accepted, is_minute);
  if (!news.accepted) return;
  tolerances_.move_to(point);
  if (tolerances_.are_met()) findings_ |= meets_tolerance;
}

void History::move_to(const Point& point) {
  tolerances_.move_to(point);
  trend_.move_to({point.objective, point.gradient_norm, point.x_norm, trend_.now().iteration});
  findings_ = tolerances_.are_met() ? meets_tolerance : 0U;
}

// A tolerance that was set may well be met along an asymptote.
Findings History::by_trend(bool is_end) const {
  return trend_.findings(is_end) & ~(tolerances_.are_set() ? running_off : 0U);
}

// The gradient's norm that hides no error in x, even along the flattest direction seen.
double History::target() const {
  return softest_ > 0 ? step_tolerance * trend_.now().x_norm / softest_ : 0;
}

double History::gradient_left() const {
  const double first = trend_.start().gradient_norm;
  return (findings_ & meets_tolerance) != 0 && first > 0 ? trend_.now().gradient_norm / first : 0;
}

bool History::look_closer() {
  if ((findings_ & meets_tolerance) == 0 || trend_.now().gradient_norm == 0) return false;
  tolerances_.tighten(1 / near);
  resume(true);
  return true;
}

bool History::has_vanished() const { return trend_.now().x_norm < vanished * largest_norm_; }

bool History::is_met() const {
  return (findings_ & (meets_tolerance | meets_own_test | certified | plateau)) != 0 ||
         (by_trend(false) & (bottomless | crawling | running_off)) != 0 ||
         trend_.idle_steps() >= (tolerances_.are_set() ? many_idle_steps : few_idle_steps);
}

bool History::is_near_end() const {
  const Trend::Mark& now = trend_.now();
  return !tolerances_.are_set() && (now.iteration == 0 || now.gradient_norm <= near * target());
}

Accuracy History::goal() const {
  if (tolerances_.are_set()) return {.gradient_target = tolerances_.target()};
  return {.gradient_target = target(), .largest_residual = loosest_examined};
}

// A step that is far longer than the small gradient warrants is likely to drift along a null space.
bool History::suspects_end(const Move& step, bool is_quasi_newton, double leftover) const {
  if (tolerances_.are_set()) return false;
  const double length = norm(context_, step.d);
  const double gradient_norm = trend_.now().gradient_norm;
  const bool is_due = trend_.now().iteration % review_period == 0 &&
                      step.decrease < step_tolerance * step_tolerance * trend_.fall();
  if (is_due || has_vanished() || step.decrease < leftover) return true;
  if (is_quasi_newton) return is_tiny(length) && gradient_norm <= target_slack * target();
  return is_tiny(length) ||
         (gradient_norm <= near * target() && length > near * softest_ * gradient_norm);
}

double History::residual_to_examine() const {
  if (is_small(context_.communicator)) return exact_residual;
  const double share = target_slack * target() / trend_.now().gradient_norm;
  return target() > 0 ? std::clamp(share, tightest_examined, loosest_examined) : first_examined;
}

bool History::needs_final_certificate() const {
  const Status status = verdict_on(findings()).status;
  return (status == Status::stalled || status == Status::diverged) &&
         (findings_ & (certified | plateau)) == 0 && tolerances_.admit_default();
}

Findings History::findings() const {
  return findings_ | by_trend(!tolerances_.are_met()) |
         (tolerances_.admit_default() ? admitted : 0U);
}

double History::tolerance(Status status) const {
  if (tolerances_.are_set()) return tolerances_.bound();
  return std::max(target(), status == Status::converged ? trend_.now().gradient_norm : 0);
}

}  // namespace arcqk
