#include "minimize/stopping_criterion.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// After this many steps that gained nothing, noise may be what holds a solve back.
constexpr int few_idle_steps = 3;

// Of a gradient's entry, beside its terms.
constexpr double rounding = 1e-14;

}  // namespace

void StoppingCriterion::begin(Model& model) {
  model_ = &model;
  tolerances_.begin(iterate_.point(), model.curvature().least_squares != nullptr);
  newton_.begin(model, iterate_);
  progress_.begin(iterate_);
  success_ = nullptr;
  points_ = 0;
  objective_at_test_ = iterate_.point().objective;
  has_lost_unknowns_ = false;
  if (context_.communicator.unknowns() <= 50)
    start_.assign(iterate_.point().x.begin(), iterate_.point().x.end());
  test_gradient();
}

void StoppingCriterion::note(const Step& step, bool accepted) {
  newton_.note(iterate_, step, accepted);
  if (accepted) {
    tolerances_.move_to(iterate_.point());
    if (!tolerances_.admit_default()) success_ = nullptr;
    test_gradient();
  }
  const bool is_tiny = newton_.relative(iterate_.step_length()) <= NewtonTest::step_tolerance;
  progress_.note(iterate_, accepted,
                 !(step.decrease > iterate_.noise()) || (is_tiny && !tolerances_.govern()));
  if (accepted && progress_.is_running_off() && has_settled(step)) success_ = reason::settled;
}

void StoppingCriterion::resume() {
  success_ = nullptr;
  progress_.forgive(iterate_);
}

void StoppingCriterion::test_gradient() {
  if (tolerances_.are_met()) {
    success_ = reason::tolerance;
  } else if (iterate_.point().gradient_norm == 0 && success_ == nullptr &&
             tolerances_.admit_default()) {
    success_ = reason::zero;
  }
}

// An unknown that has grown until the residuals no longer depend on it has run onto a plateau.
bool StoppingCriterion::finds_lost_unknowns() {
  Jacobian* jacobian = model_->curvature().jacobian;
  const ConstVector x = iterate_.point().x;
  if (jacobian == nullptr || context_.communicator.unknowns() > 50) return false;
  const auto has_grown = [&](Index i) { return std::abs(x[i]) > 10 * std::abs(start_[i]); };
  if (context_.communicator.sum(sum_entries(context_, length(x), has_grown)) == 0) return false;
  squares_.resize(length(x));
  jacobian->square_columns(squares_);
  const double lost = sum_entries(context_, length(x), [&](Index i) {
    return start_[i] != 0 && has_grown(i) &&
           squares_[i] * x[i] * x[i] < 1e-20 * iterate_.point().objective;
  });
  return context_.communicator.sum(lost) > 0;
}

// The data of a large fit often place a few unknowns at infinity, as a scene does its farthest
// points. That takes nothing from the others.
bool StoppingCriterion::has_settled(const Step& step) const {
  if (model_->curvature().jacobian == nullptr || tolerances_.govern() ||
      !tolerances_.admit_default())
    return false;
  const ConstVector x = iterate_.point().x;
  const double moving = sum_entries(
      context_, length(x), [&](Index i) { return std::abs(step.d[i]) > 1e-3 * std::abs(x[i]); });
  return 50 * context_.communicator.sum(moving) <=
         static_cast<double>(context_.communicator.unknowns());
}

bool StoppingCriterion::is_met() const {
  return has_converged() || progress_.has_stalled() || progress_.is_crawling() ||
         progress_.seems_unbounded(iterate_) ||
         (progress_.is_running_off() && !tolerances_.govern());
}

bool StoppingCriterion::is_near_end() const {
  return !tolerances_.govern() && (context_.monitor.counts.iterations == 0 ||
                                   iterate_.point().gradient_norm <= 1e3 * newton_.target());
}

Accuracy StoppingCriterion::accuracy() const {
  if (tolerances_.govern()) return {.gradient_target = tolerances_.target()};
  return {.gradient_target = newton_.target(), .largest_residual = 0.1};
}

// With the matrix at hand this costs no product. It ends a solve whose last step gained all digits,
// and one along a valley that is flat to rounding, where steps neither shrink nor fail.
bool StoppingCriterion::test_rounding() {
  if (tolerances_.govern() || !tolerances_.admit_default()) return false;
  const bool is_due = ++points_ % 50 == 0;
  const double f = iterate_.point().objective;
  const double last_fall = is_due ? std::exchange(objective_at_test_, f) - f : 0;
  if (model_->curvature().matrix == nullptr) {
    if (is_due) model_->planner().suspect_scaling();  // the unknowns may have grown apart in size
  } else if ((is_due && newton_.is_trifle(last_fall, iterate_)) ||
             iterate_.point().gradient_norm <= 1e-3 * newton_.target()) {
    if (newton_.imbalance(iterate_.point(), rounding) <= rounding) success_ = reason::rounding;
  }
  return has_converged();
}

// With few unknowns an exact step costs few products.
double StoppingCriterion::residual_to_examine() const {
  const Index few = model_->curvature().jacobian != nullptr ? 200 : 32;
  if (context_.communicator.unknowns() <= few) return 1e-8;
  return newton_.safe_residual() > 0
             ? std::clamp(newton_.safe_residual() / iterate_.point().gradient_norm, 1e-10, 0.1)
             : 1e-2;
}

bool StoppingCriterion::is_suggestive(const Step& step) const {
  if (tolerances_.govern() || !tolerances_.admit_default()) return false;
  return progress_.idle_steps() >= few_idle_steps || step.decrease <= iterate_.noise() ||
         newton_.relative(norm(context_, step.d)) <= NewtonTest::step_tolerance;
}

bool StoppingCriterion::may_appeal() const {
  return verdict().status == Status::stalled && tolerances_.admit_default();
}

bool StoppingCriterion::examine(const Step& step, bool is_final) {
  const double length = norm(context_, step.d);
  const bool is_newtons = NewtonTest::is_newtons(step);
  const bool is_tiny = is_newtons && newton_.is_tiny(step, length, iterate_);
  const bool is_stuck = is_final || progress_.idle_steps() >= few_idle_steps;

  has_lost_unknowns_ = finds_lost_unknowns();
  const double imbalance = newton_.imbalance(iterate_.point(), is_tiny ? 1e-6 : rounding, is_tiny);
  if (is_tiny && imbalance <= 1e-6) {
    success_ = reason::step;
    return true;
  }
  if (imbalance <= (is_final ? 100 : 1) * rounding) {
    success_ = reason::rounding;
  } else if ((is_tiny || is_stuck) && imbalance > 1e-6 && model_->planner().suspect_scaling() &&
             !is_final) {
    return true;
  } else if (is_stuck) {
    success_ = test_at_noise(step, newton_.relative(length), imbalance, is_final);
  }
  return !has_converged();
}

bool StoppingCriterion::examine_quasi_newton(const Step& step) {
  if (progress_.idle_steps() >= few_idle_steps) return false;
  if (!NewtonTest::is_newtons(step) || !newton_.is_tiny(step, norm(context_, step.d), iterate_) ||
      iterate_.point().gradient_norm > newton_.safe_residual()) {
    return context_.monitor.counts.iterations > 0;
  }
  if (newton_.has_fallen_evenly(iterate_.point())) success_ = reason::step;
  return has_converged();
}

// Steps no longer gain. That is success if the model agrees that there is nothing to gain.
const char* StoppingCriterion::test_at_noise(const Step& step, double relative, double imbalance,
                                             bool is_final) {
  const bool is_solved =
      step.residual <= std::max(0.15 * step.gradient_norm, step.lambda * step.norm);
  if (is_solved && step.decrease <= iterate_.noise()) return reason::noise;
  if (!is_final || !NewtonTest::is_newtons(step)) return nullptr;
  // Callbacks in floats cannot tell such close points apart.
  if (relative <= 1e-5 && imbalance <= 1e-5) return reason::rounding;
  if (relative > 1e-2) return nullptr;
  iterate_.measure_noise(step.d);
  return step.decrease <= iterate_.noise() ? reason::noise : nullptr;
}

Halt StoppingCriterion::verdict() const {
  if (progress_.seems_unbounded(iterate_)) return {Status::unbounded};
  if (progress_.has_outrun_precision(iterate_) && !tolerances_.are_met() &&
      (has_converged() || progress_.has_stalled()))
    return {Status::unbounded};
  if (has_converged() && has_lost_unknowns_) return {Status::diverged};
  if (has_converged()) return {Status::converged, success_};
  if (progress_.is_running_off()) return {Status::diverged};
  if (iterate_.has_bad_gradient()) return {Status::non_finite, model_->source(1)};
  return {Status::stalled, progress_.is_crawling() ? reason::crawl : reason::no_step};
}

double StoppingCriterion::tolerance() const {
  if (tolerances_.govern()) return tolerances_.bound();
  const double reached = has_converged() ? iterate_.point().gradient_norm : 0;
  return std::min(std::max(3 * newton_.target(), reached), tolerances_.bound());
}

}  // namespace arcqk
