#include "minimize/outer_loop.hpp"

#include <utility>

#include "minimize/message.hpp"

namespace arcqk {

// Algorithm 4.1. The numbers are those of its lines.
void OuterLoop::descend() {
  while (!history_.is_met()) {  // 2 and 27
    if (!history_.is_near_end()) check_iteration_limit();
    // 3 to 6: d(lambda_j), for the positive definite shift that best meets |d| = alpha lambda_j
    std::optional<Step> d = stepper_.propose(point_, history_.goal());
    const bool may_end =
        d && history_.suspects_end(*d, stepper_.is_quasi_newton(), objective_.leftover());
    if (may_end && examine(d, false)) continue;
    if (!take_step(d)) return;
  }
}

// Tries ever shorter steps until one succeeds. Returns false if none will.
bool OuterLoop::take_step(std::optional<Step> d) {
  bool may_retry = rules_.adapts;
  while (d) {  // 7
    check_iteration_limit();
    const std::optional<Trial> trial = try_step(*d);  // 8
    if (!trial) return false;
    const double rho = trial->rho();  // 9
    const bool grows = rho > rules_.eta_2 && trial->share == 1;
    const Outcome outcome = rho < rules_.eta_1 ? Outcome::unsuccessful     // 10: gamma_1 alpha
                            : grows            ? Outcome::very_successful  // 19: gamma_2 alpha
                                               : Outcome::successful;                 // 22: alpha
    stepper_.learn(point_, trial_, *d, *trial, outcome);
    if (outcome != Outcome::unsuccessful) accept();  // 18: x = x + d
    record(*trial, d->lambda);
    if (outcome != Outcome::unsuccessful) return true;  // 17 and 25
    if (history_.is_met()) return false;
    // 12 to 15: the next shift with |d| / lambda <= alpha
    const bool is_inconclusive = trial->is_inconclusive && std::exchange(may_retry, false);
    d = stepper_.retry(point_, history_.goal(), *d, is_inconclusive, objective_.noise(point_));
  }
  return false;
}

// The step becomes the one that was tried. One that rises far is pulled back, or else followed
// further, before it is judged.
std::optional<Trial> OuterLoop::try_step(Step& step) {
  std::optional<Trial> trial = objective_.try_move(point_, step, trial_);
  if (!trial) return trial;
  step = step.cut_to(trial->move, trial->share);
  const bool may_scout = stepper_.note_ratio(trial->rho());
  if (rules_.adapts && !is_small(context_.communicator))
    trial = pull_back_.follow(point_, step, *trial, trial_);
  if (!may_scout || trial->is_bent) return trial;
  return watchdog_.follow(point_, history_.goal(), step, *trial, trial_);
}

void OuterLoop::accept() {
  std::swap(point_, trial_);
  copy(context_, point_.x, x_);
  active_bounds_ = objective_.count_active(point_);
}

// Asks for a certificate. Returns whether x has moved to a lower f that it found; if not, d is the
// step that is still worth trying.
bool OuterLoop::examine(std::optional<Step>& d, bool is_final) {
  d = stepper_.newton(point_, history_.goal(), d, history_.residual_to_examine(),
                      objective_.noise(point_));
  if (!d && !is_final) return false;
  const auto lap = context_.monitor.time(&Times::certificate);
  std::optional<Move> down;
  if (!is_final && history_.has_vanished()) {
    history_.note_trial_of_zero();
    down = certificate_.way_to_zero(point_);
  } else {
    std::optional<Move> newtons = d;
    if (d) newtons->decrease += stepper_.hidden_gain(*d);
    const auto ruling =
        certificate_.certify({point_, stepper_.true_hessian(), newtons, start_, is_final});
    history_.note(ruling.findings);
    down = ruling.way_down;
    if ((ruling.findings & refuted) != 0)
      objective_.rescale(ruling.scales), stepper_.rescale(ruling.scales);
  }
  if (!down && !history_.is_worth_a_step()) d.reset();
  return down && take_way_down(*down);
}

bool OuterLoop::take_way_down(const Move& move) {
  check_iteration_limit();
  std::optional<Trial> trial = objective_.try_move(point_, move, trial_);
  if (trial && trial->actual <= 0 && trial->actual > -HUGE_VAL) history_.dismiss_way_down();
  if (!trial || !(trial->actual > 0) || !objective_.differentiate(trial_)) return false;
  trial->predicted = trial->actual;  // no model is being judged
  stepper_.start_afresh(point_, trial_, *trial);
  accept();
  history_.resume(false);
  record(*trial, 0);
  return true;
}

// At a point where the Hessian is not finite, x moves to one beside it. On a bound, or where the
// solve has come back, differences stand in instead. Returns whether the solve can go on.
bool OuterLoop::go_round() {
  const bool is_back = !(point_.objective < nudged_at_ - objective_.noise(point_));
  if ((active_bounds_ > 0 || is_back) && stepper_.fall_back_from_hessian()) return true;
  for (int attempt = 0; attempt < Objective::most_nudges && !is_back; ++attempt) {
    if (!objective_.nudge(point_, attempt, trial_) ||
        !stepper_.can_step_from(trial_, history_.goal()))
      continue;
    nudged_at_ = point_.objective;
    accept();
    history_.move_to(point_);
    return true;
  }
  return false;
}

// By default, a large problem is tested only if it has a Hessian. Gauss-Newton's matrix shows no
// saddle, and the probes of a small problem's certificate have tested it already.
bool OuterLoop::wants_saddle_test() const {
  const bool small = is_small(context_.communicator);
  if (objective_.traits().is_fit || stability_ == Stability::shown) return false;
  return options_.second_order.value_or(rules_.tests_curvature &&
                                        (small || stepper_.has_hessian()));
}

// Returns whether the solve goes on, as it does once x has moved down along negative curvature.
bool OuterLoop::leave_saddle() {
  const bool is_probed = (~history_.findings() & (certified | probed_all_round)) == 0;
  if (is_probed && !options_.second_order.value_or(false)) stability_ = Stability::shown;
  if (!wants_saddle_test()) return false;
  const auto lap = context_.monitor.time(&Times::certificate);
  // A fall that f does not repeat was noise. Once that is measured, the probes go farther.
  for (const bool is_last : {false, true}) {
    const auto ruling =
        saddle_test_.run(point_, options_.second_order.has_value(), history_.gradient_left());
    if (ruling.is_stable && !is_last) stability_ = Stability::shown;
    // What a loose tolerance has left of f may be all that hides the fall.
    if (ruling.is_saddle && history_.look_closer()) return true;
    if (ruling.is_saddle) history_.note(hidden_saddle);
    if (!ruling.way_down) return false;
    if (take_way_down(*ruling.way_down)) return true;
    objective_.measure_noise(point_, ruling.way_down->d, HUGE_VAL);
  }
  return false;
}

Halt OuterLoop::verdict() const {
  const Halt halt =
      verdict_on(history_.findings() | (objective_.has_bad_gradient() ? bad_gradient : 0U));
  return halt.status == Status::non_finite ? Halt{halt.status, objective_.gradient_source()} : halt;
}

// Runs the algorithm again after a change of Hessian, and after each way down that an end shows.
Halt OuterLoop::minimize() {
  while (true) {
    try {
      descend();
      if (!finds_way_on()) return verdict();
    } catch (const Halt& halt) {
      const bool goes_on = halt.status == Status::stalled
                               ? stepper_.fall_back_from_pairs()
                               : halt.status == Status::non_finite && go_round();
      if (!goes_on) throw;
    }
  }
}

// Once the iterations have ended.
bool OuterLoop::finds_way_on() {
  // Once f no longer resolves a decrease, only steps that halve the gradient are sure to be
  // accepted. Quasi-Newton steps seldom do, and Newton's do.
  const bool has_probes = objective_.traits().has_only_values && is_small(context_.communicator);
  if (verdict().status == Status::stalled &&
      (stepper_.fall_back_from_slopes() || (!has_probes && stepper_.fall_back_from_pairs()))) {
    history_.resume(true);
    return true;
  }
  if (history_.needs_final_certificate()) {
    stepper_.start_afresh();
    std::optional<Step> d = stepper_.propose(point_, history_.goal());
    if (examine(d, true) && !history_.is_met()) return true;
  }
  return verdict().status == Status::converged && leave_saddle();
}

void OuterLoop::check_iteration_limit() const {
  if (context_.monitor.counts.iterations >= options_.max_iterations)
    throw Halt{Status::iteration_limit};
}

void OuterLoop::record(const Trial& trial, double lambda) {
  const bool accepted = trial.rho() >= rules_.eta_1;
  ++context_.monitor.counts.iterations;
  context_.monitor.counts.rejected_steps += accepted ? 0 : 1;
  history_.note({point_, trial, accepted, objective_.noise(point_), stepper_.is_quasi_newton()});
  report(trial.length, lambda, trial.rho());
}

void OuterLoop::report(double length, double lambda, double rho) {
  Monitor& monitor = context_.monitor;
  Action action = Action::proceed;
  if (options_.on_iteration) {
    action = options_.on_iteration({monitor.counts, x_, point_.objective, point_.gradient_norm,
                                    rho >= rules_.eta_1, length, lambda, rho, stepper_.alpha(),
                                    monitor.seconds()});
    if (action == Action::stop) context_.communicator.ask_to_stop(Status::stopped);
  }
  monitor.check_clock();
  // Here the other ranks hear of a stop, too.
  if (options_.on_iteration && context_.communicator.sum(action == Action::converge ? 0 : 1) == 0)
    history_.note(meets_own_test);
}

void OuterLoop::start() {
  objective_.start(x_, trial_, point_);
  nudged_at_ = HUGE_VAL;
  stability_ = Stability::unchecked;
  accept();
  history_.begin(point_);
  pull_back_.begin();
  watchdog_.begin();
  std::copy_n(x_.begin(), std::min(x_.size(), start_.size()), start_.begin());
}

Mode OuterLoop::find_lowest_mode(HessianSource& source, ConstVector x, ConstVector masses) {
  Mode mode{.vector = std::vector<double>(x.size())};
  stepper_.begin(source, length(x));
  try {
    objective_.start(x, point_, trial_);
    stepper_.find_lowest_mode(point_, masses, mode);
  } catch (const Halt&) {
    mode.converged = false;
  }
  return mode;
}

void OuterLoop::solve_hessian(HessianSource& source, ConstVector x, ConstVector b, Vector v) {
  stepper_.begin(source, length(x));
  try {
    objective_.start(x, point_, trial_);
    for (std::size_t first = 0; first < b.size(); first += x.size()) {
      if (stepper_.solve_hessian(point_, b.subspan(first, x.size()), v.subspan(first, x.size())))
        continue;
      refuse("the Hessian at x is singular, or not positive definite; if f is flat in some ",
             "direction, as for a body that nothing holds, fix enough entries");
    }
  } catch (const Halt& halt) {
    refuse("the solve with the Hessian has ended as ", to_string(halt.status));
  }
}

void OuterLoop::run(HessianSource& source, Vector x, Summary& summary) {
  x_ = x;
  context_.monitor.timed(&Times::setup, [&] { stepper_.begin(source, length(x)); });
  summary.initial_objective = summary.initial_gradient_norm = summary.tolerance = NAN;
  Halt end{Status::stalled};
  bool has_begun = false;
  active_bounds_ = 0;
  try {
    start();
    has_begun = true;
    summary.initial_objective = point_.objective;
    summary.initial_gradient_norm = point_.gradient_norm;
    report(0, 0, 1);
    end = minimize();
  } catch (const Halt& halt) {
    // A stop that comes with the last step does not take its success away, but one that cuts the
    // test of curvature short does.
    const bool is_last = halt.status == Status::stopped && !options_.second_order.value_or(false);
    const bool has_converged =
        has_begun && (is_last || !wants_saddle_test()) && verdict().status == Status::converged;
    end = has_converged ? verdict() : halt;
  }
  if (has_begun) summary.tolerance = history_.tolerance(end.status);
  summary.status = end.status;
  summary.stability = stability_;
  summary.active_bounds = active_bounds_;
  summary.objective = (has_begun ? point_ : trial_).objective;
  summary.gradient_norm = has_begun ? point_.gradient_norm : NAN;
  static_cast<Counts&>(summary) = context_.monitor.counts;
  stepper_.describe(summary);
  write_message(summary, end, options_);
}

}  // namespace arcqk
