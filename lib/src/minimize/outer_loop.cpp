#include "minimize/outer_loop.hpp"

#include <utility>

#include "base/at_exit.hpp"
#include "base/cost_model.hpp"
#include "minimize/message.hpp"
#include "options/option_names.hpp"

namespace arcqk {
namespace {

// The first alpha allows a step this many times the expected length. That is generous, since a
// rejection costs one value of f and seldom a product.
constexpr double first_reach = 5;

// A step with this relative residual halves the gradient, so it can be judged where f is noise.
constexpr double decisive_residual = 0.1;

// A step is not computed again for a residual that it misses by less than this factor.
constexpr double residual_slack = 1.5;

// A step that is to stand for Newton's may be long enough to gain so many times the noise.
constexpr double clear_of_noise = 1e3;

}  // namespace

// Algorithm 4.1. The numbers are those of its lines.
void OuterLoop::descend(Descent& descent) {
  while (!criterion_.is_met()) {  // 2 and 27
    if (!criterion_.is_near_end()) check_iteration_limit();
    // 3 to 6: d(lambda_j), for the positive definite shift that best meets |d| = alpha lambda_j
    std::optional<Step> d = first_step(descent);
    if (d && criterion_.suspects_end(*d) && examine(descent, d, false)) continue;
    if (!take_step(descent, d)) return;
  }
}

// Tries ever shorter steps until one succeeds. Returns false if none will.
bool OuterLoop::take_step(Descent& descent, std::optional<Step> d) {
  auto& [method, alpha, reach] = descent;
  bool may_retry = rules_.adapts;
  while (d) {  // 7
    check_iteration_limit();
    const bool is_capped = cap_.apply(*d);
    const auto decrease = try_step(descent, *d);  // 8
    if (!decrease) return false;
    const double rho = decrease->actual / decrease->predicted;  // 9

    if (rho < rules_.eta_1) {                                       // 10
      alpha = method.adapt(alpha, *d, rho, Outcome::unsuccessful);  // 11: gamma_1 alpha
      record(*d, rho, alpha);
      if (criterion_.is_met()) return false;
      // 12 to 15: the next shift with |d| / lambda <= alpha
      d = next_step(descent, *d, decrease->is_inconclusive && std::exchange(may_retry, false));
    } else {                                                // 16
      accept(*d);                                           // 18: x = x + d
      const bool grows = rho > rules_.eta_2 && !is_capped;  // 19 to 23: gamma_2 alpha, or alpha
      alpha = method.adapt(alpha, *d, rho, grows ? Outcome::very_successful : Outcome::successful);
      note_reach(descent, *d);
      record(*d, rho, alpha);
      return true;  // 17 and 25
    }
  }
  return false;
}

// Where Hessians are dear, a step that rises far is followed further before it is judged.
std::optional<Decrease> OuterLoop::try_step(Descent& descent, const Step& step) {
  auto decrease = iterate_.try_step(step);
  if (!decrease) return decrease;
  Planner& planner = model_->planner();
  planner.note_ratio(decrease->actual / decrease->predicted);
  if (!model_->has_dear_hessian() || planner.plan().keeps_matrix ||
      std::isfinite(options_.max_step))
    return decrease;
  const auto from_elsewhere = [&](const Accuracy& accuracy) {
    const auto leave = [&] { model_is_current_ = false, planner.ledger.note_error(1); };
    const AtExit leave_again(leave);
    leave();
    Descent away = descent;
    return first_step(away, accuracy);
  };
  watchdog_.follow(step, *decrease, from_elsewhere);
  return decrease;
}

void OuterLoop::accept(const Step& step) {
  const double before = iterate_.point().gradient_norm;
  iterate_.accept();
  model_->planner().note_progress(step, iterate_.step_length(),
                                  iterate_.point().gradient_norm / before);
  model_is_current_ = false;
  count_active_bounds();
}

// A step that the shift did not hold back says little about how far a better preconditioner's might
// go. Where Hessians are dear, that is worth a rejection to find out.
void OuterLoop::note_reach(Descent& descent, const Step& step) const {
  const bool is_limit = step.is_held_back() || !cost::is_dear(model_->planner().facts().entries);
  descent.reach = std::max(iterate_.step_length(), is_limit ? 0 : descent.reach);
}

void OuterLoop::count_active_bounds() {
  if (!model_->box().exists()) return;
  const auto own = static_cast<double>(model_->box().count_active(iterate_.point().x));
  active_bounds_ = static_cast<Index>(context_.communicator.sum(own));
}

// `is_inconclusive` says that only a step nearer to Newton's could be judged.
std::optional<Step> OuterLoop::next_step(Descent& descent, const Step& rejected,
                                         bool is_inconclusive) {
  if (model_->planner().plan().keeps_matrix || !model_is_current_) {
    model_->planner().ledger.hessian_drift = HUGE_VAL;
    model_is_current_ = false;
    return first_step(descent);
  }
  if (is_inconclusive && !rejected.is_newtons())
    return newton_step(descent, rejected, decisive_residual);
  return descent.method.next_step(descent.alpha);
}

void OuterLoop::update_model() {
  if (std::exchange(model_is_current_, true)) return;
  const Point& point = iterate_.point();
  model_->planner().ledger.reduction_left =
      criterion_.accuracy().gradient_target / point.gradient_norm;
  model_->move_to(point);
}

std::optional<Step> OuterLoop::first_step(Descent& descent, std::optional<Accuracy> accuracy) {
  auto& [method, alpha, reach] = descent;
  const Point& point = iterate_.point();
  update_model();
  Planner& planner = model_->planner();
  std::optional<Step> step;
  do {
    if (!method.start(point, iterate_.noise())) return {};
    const bool is_given = options_.initial_alpha && context_.monitor.counts.iterations == 0;
    if ((std::exchange(planner.has_new_norm, false) && !is_given) || alpha == 0) {
      if (reach == 0) reach = model_->usual_length(iterate_.x_norm());
      if (reach == 0) reach = std::sqrt(context_.communicator.unknowns());
      alpha = method.alpha_for(first_reach * reach);
    }
    step = method.first_step(alpha, accuracy.value_or(criterion_.accuracy()));
  } while (step && planner.revise(*step));
  return step;
}

// A step from the same iterate with at most this relative residual, and a shift too small to
// matter.
std::optional<Step> OuterLoop::newton_step(Descent& descent, const Step& step, double residual) {
  if (std::hypot(step.residual, step.lambda * step.norm) <=
      residual_slack * residual * step.gradient_norm)
    return step;
  const double length = std::max(
      iterate_.x_norm(), clear_of_noise * iterate_.noise() / iterate_.point().gradient_norm);
  const double alpha = std::max(descent.alpha, descent.method.alpha_for(length));
  if (!step.is_newtons()) descent.alpha = alpha;
  return descent.method.first_step(alpha, {.largest_residual = residual, .is_strict = true});
}

// Asks for a certificate. Returns whether x has moved to a lower f that it found; if not, d is the
// step that is still worth trying.
bool OuterLoop::examine(Descent& descent, std::optional<Step>& d, bool is_final) {
  if (model_->drop_damping()) d = first_step(descent);
  if (d && !is_quasi_newton(model_->hessian_source()))
    d = newton_step(descent, *d, criterion_.residual_to_examine());
  if (!d && !is_final) return false;
  const Point& point = iterate_.point();
  const Step none{.d = point.gradient, .decrease = point.gradient_norm > 0 ? HUGE_VAL : 0};
  const auto down = criterion_.examine(d.value_or(none), is_final);
  if (!down && !criterion_.is_worth_a_step()) d.reset();
  if (!down) return false;
  check_iteration_limit();
  const auto fall = iterate_.try_step(*down);
  if (fall && fall->actual <= 0 && fall->actual > -HUGE_VAL) criterion_.dismiss_way_down();
  if (!fall || !(fall->actual > 0) || iterate_.trial_gradient().empty()) return false;
  accept(*down);
  criterion_.resume(false);
  descent.alpha = 0;
  descent.reach = iterate_.step_length();
  record(*down, 1, descent.alpha);
  return true;
}

// Runs the algorithm again after a change of Hessian, and after each escape from a saddle.
Halt OuterLoop::minimize(Descent& descent, StepMethod* escape) {
  while (true) {
    try {
      descend(descent);
    } catch (const Halt& halt) {
      // On a bound, a Hessian that is not finite is no fault. Differences then stand in for it.
      const Hessian source = model_->hessian_source();
      if (halt.status != Status::non_finite || active_bounds_ == 0 ||
          model_->curvature().smooth == nullptr ||
          (source != Hessian::sparse && source != Hessian::products))
        throw;
      model_->planner().ledger.hessian_has_failed = true;
      model_is_current_ = false;
      continue;
    }
    // Once f no longer resolves a decrease, only steps that halve the gradient are sure to be
    // accepted. Quasi-Newton steps seldom do, and Newton's do.
    if (criterion_.verdict().status == Status::stalled &&
        is_quasi_newton(model_->hessian_source()) &&
        !(model_->has_only_values() && iterate_.size() <= Certificate::few_unknowns)) {
      model_->planner().ledger.stalled_at = context_.monitor.counts.iterations;
      model_->planner().choose();
      criterion_.resume(true);
      restart(descent);
      descent.alpha = 0;
      continue;
    }
    if (criterion_.needs_final_certificate()) {
      descent.alpha = descent.reach = 0;
      std::optional<Step> d = first_step(descent);
      if (examine(descent, d, true) && !criterion_.is_met()) continue;
    }
    const Halt verdict = criterion_.verdict();
    if (verdict.status != Status::converged || escape == nullptr) return verdict;
    criterion_.resume(true);
    Descent along_curvature{*escape};
    if (!take_step(along_curvature, first_step(along_curvature))) return verdict;
  }
}

// Line 1.
void OuterLoop::restart(Descent& descent) {
  descent.method.begin(*model_, iterate_.size());
  descent.alpha = options_.initial_alpha.value_or(rules_.alpha_0);
  descent.reach = 0;
  model_is_current_ = false;
}

void OuterLoop::check_iteration_limit() const {
  if (context_.monitor.counts.iterations >= options_.max_iterations) {
    throw Halt{Status::iteration_limit};
  }
}

void OuterLoop::record(const Step& step, double rho, double alpha) {
  const bool accepted = rho >= rules_.eta_1;
  ++context_.monitor.counts.iterations;
  context_.monitor.counts.rejected_steps += accepted ? 0 : 1;
  criterion_.note(step, accepted);
  report(step, rho, alpha);
}

void OuterLoop::report(const Step& step, double rho, double alpha) {
  Monitor& monitor = context_.monitor;
  if (options_.on_iteration) {
    const Point& point = iterate_.point();
    const Action action = options_.on_iteration(
        {monitor.counts, point.x, point.objective, point.gradient_norm, rho >= rules_.eta_1,
         iterate_.step_length(), step.lambda, rho, alpha, monitor.seconds()});
    if (action == Action::stop) context_.communicator.ask_to_stop(Status::stopped);
  }
  monitor.check_clock();
  context_.communicator.barrier();  // where the other ranks hear of a stop
}

void OuterLoop::run(Model& model, StepMethod& method, StepMethod* escape, Vector x,
                    Summary& summary) {
  const Point& point = iterate_.point();
  model_ = &model;
  iterate_.reserve(length(x));
  Descent descent{method};
  restart(descent);
  watchdog_.begin();
  if (model.is_warm() && !options_.initial_alpha) descent.alpha = last_alpha_;
  const AtExit remember([&] { last_alpha_ = descent.alpha; });
  if (escape != nullptr) escape->begin(model, length(x));

  summary.initial_objective = summary.initial_gradient_norm = summary.tolerance = NAN;
  Halt end{Status::stalled};
  bool has_begun = false;
  active_bounds_ = 0;
  try {
    iterate_.begin(model, x);
    count_active_bounds();
    criterion_.begin(model);
    has_begun = true;
    summary.initial_objective = point.objective;
    summary.initial_gradient_norm = point.gradient_norm;
    report({}, 1, descent.alpha);
    end = minimize(descent, escape);
  } catch (const Halt& halt) {
    end = halt;
    // A stop that comes with the last step does not take its success away.
    if (has_begun && escape == nullptr && criterion_.verdict().status == Status::converged)
      end = criterion_.verdict();
  }
  if (has_begun) summary.tolerance = criterion_.tolerance(end.status);
  summary.status = end.status;
  summary.active_bounds = active_bounds_;
  summary.objective = point.objective;
  summary.gradient_norm = point.gradient_norm;
  static_cast<Counts&>(summary) = context_.monitor.counts;
  write_message(summary, end, options_);
}

}  // namespace arcqk
