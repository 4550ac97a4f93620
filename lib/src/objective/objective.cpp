#include "objective/objective.hpp"

#include <cmath>

#include "base/text.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// Of f or its fall. A step may be so long that the features of f look like noise along it.
constexpr double most_noise = 1e-3;

// A failed step may be noise if it changes f or x by less than these shares. After one that was
// not, the predicted decrease must fall by the last factor before another gradient is spent.
constexpr double noisy_share_of_f = 1e-5;
constexpr double noisy_share_of_x = 1e-4;
constexpr double retrial_factor = 100;

// The noise spans so many times a rise that is known to be noise.
constexpr double rises_in_noise = 4;

// A start where f is undefined moves this share off its bounds.
constexpr double inward_share = 1e-3;

// A point without derivatives is left by this share of each unknown, upwards and then downwards;
// and then by so many times as much. A cosine must move by the first to differ from 1.
constexpr double first_nudge = 1e-8;
constexpr double nudge_growth = 100;

// An infinite slope against a bound, as that of a root at 0, counts as so many times the largest.
constexpr double steep = 1e3;

// A lesser share of a move is the limit's own, and no margin.
constexpr double least_margin = 0.1;

}  // namespace

void Objective::begin(Function& function, ConstVector lower, ConstVector upper, Index n,
                      const StepLimit* limit) {
  function_ = &function;
  box_.set(lower, upper, n, limit);
  probed_.resize(n);
  points_ = 0;
  least_objective_ = cleared_ = HUGE_VAL;
  noise_ = Noise(context_.communicator.unknowns());
}

void Objective::reset_noise(const Point& at, double promise) {
  noise_ = Noise(context_.communicator.unknowns());
  if (const double rise = at.objective - least_objective_; rise > 2 * promise)
    noise_.raise(rises_in_noise * rise, at.objective);
  cleared_ = HUGE_VAL;
}

void Objective::reserve(Point& point) const {
  point.x.resize(probed_.size());
  point.whole_gradient.resize(probed_.size());
  point.free_gradient.resize(box_.exists() ? probed_.size() : 0);
  point.objective = point.gradient_norm = NAN;
  point.has_gradient = false;
}

void Objective::evaluate(Point& point) {
  valued_ = point.number;
  point.objective = function_->value(point.x);
}

void Objective::start(ConstVector x, Point& point, Point& spare) {
  reserve(point);
  copy(context_, x, point.x);
  if (!std::isfinite(norm(context_, x))) {
    require_finite(x, "the starting point");
    refuse("the starting point's norm is not finite");
  }
  box_.project(point.x);
  const char* fault = evaluate_start(point);
  if (fault != nullptr && count_active(point) > 0) {
    box_.move_off_bounds(inward_share, point.x);
    fault = evaluate_start(point);
  }
  point.x_norm = norm(context_, point.x);
  for (int attempt = 0; fault != nullptr; ++attempt) {
    if (attempt == most_nudges || !std::isfinite(point.objective))
      throw Halt{Status::non_finite, fault};
    if (!nudge(point, attempt, spare)) continue;
    std::swap(point, spare);
    fault = nullptr;
  }
  sound_gradients_ = recent_gradients;
  first_objective_ = point.objective;
}

// The start is evaluated whatever the limits, so that the summary describes the returned x. Returns
// the callback that gave no number, or null.
const char* Objective::evaluate_start(Point& point) {
  ++context_.monitor.counts.objective_evaluations;
  point.has_gradient = false;
  point.number = points_++;
  evaluate(point);
  if (!std::isfinite(point.objective)) return function_->source(0);
  return differentiate(point) ? nullptr : function_->source(1);
}

// No two unknowns move alike, so those that were equal are parted.
bool Objective::nudge(const Point& from, int attempt, Point& to) {
  const int round = attempt / 2;
  const double share = (attempt % 2 == 0 ? 1 : -1) * first_nudge * std::pow(nudge_growth, round);
  const double usual = usual_size(from);
  shortened_.resize(from.x.size());
  fill_random(context_, attempt, shortened_);
  generate(context_, shortened_, [&](Index i) {
    return share * (2 + shortened_[i]) * (from.x[i] != 0 ? std::abs(from.x[i]) : usual);
  });
  least_objective_ = HUGE_VAL;
  return visit(from, shortened_, to);
}

bool Objective::visit(const Point& from, ConstVector d, Point& to) {
  reserve(to);
  box_.step(from.x, share_of(from, d), d, to.x);
  to.x_norm = norm(context_, to.x);
  to.number = points_++;
  context_.monitor.before_objective();
  evaluate(to);
  return std::isfinite(to.objective) && differentiate(to);
}

double Objective::usual_size(const Point& at) const {
  return at.x_norm > 0 ? at.x_norm / std::sqrt(context_.communicator.unknowns()) : 1;
}

bool Objective::differentiate(Point& point) {
  if (std::exchange(point.has_gradient, true)) return std::isfinite(point.gradient_norm);
  if (point.number != valued_) {  // another has been tried since
    context_.monitor.before_objective();
    evaluate(point);
  }
  const Vector gradient = point.whole_gradient;
  point.gradient_error = function_->differentiate(point.x, gradient);
  if (box_.exists()) {
    const double largest = max_entries(context_, length(gradient), [&](Index i) {
      return std::isfinite(gradient[i]) ? std::abs(gradient[i]) : 0;
    });
    generate(context_, point.free_gradient, [&](Index i) {
      if (!box_.presses(i, point.x[i], gradient[i])) return gradient[i];
      if (!std::isfinite(gradient[i]))
        gradient[i] = std::copysign(largest > 0 ? steep * largest : 1, gradient[i]);
      return 0.0;
    });
  }
  point.gradient_norm = norm(context_, point.gradient());
  sound_gradients_ = std::isfinite(point.gradient_norm) ? sound_gradients_ + 1 : 0;
  return sound_gradients_ > 0;
}

Index Objective::count_active(const Point& at) {
  if (!box_.exists()) return 0;
  return static_cast<Index>(
      context_.communicator.sum(static_cast<double>(box_.count_active(at.x))));
}

double Objective::distance(const Point& a, const Point& b) {
  combine(context_, 1, b.x, -1, a.x, probed_);
  return norm(context_, probed_);
}

double Objective::reach(ConstVector d) {
  if (std::isinf(box_.max_step())) return HUGE_VAL;
  return box_.max_step() / context_.communicator.bound_on_largest(largest_magnitude(context_, d));
}

double Objective::share_of(const Point& from, ConstVector d) {
  const double t = std::min(reach(d), 1.0);
  return t * box_.share(from.x, t, d);
}

// A limit may hold back a margin of any move, so it is also asked about a longer one.
bool Objective::is_within_limit(const Point& from, double t, ConstVector d) const {
  const double share = box_.share(from.x, t, d);
  return share == 1 || (share >= least_margin && box_.share(from.x, t / share, d) >= share);
}

Objective::Probe Objective::probe(const Point& from, double t, ConstVector d) {
  t = std::copysign(std::min(std::abs(t), reach(d)), t);
  if (!std::isfinite(context_.communicator.sum(box_.step(from.x, t, d, probed_)))) return {t, NAN};
  if (!is_within_limit(from, t, d)) return {t, NAN};
  context_.monitor.before_objective();
  return {t, function_->probe(probed_)};
}

void Objective::measure_noise(const Point& at, ConstVector d, double most) {
  Noise::Samples samples{at.objective};
  const double span = std::min(reach(d), 1.0);
  for (int j = 1; j < length(samples); ++j) {
    samples[j] = probe(at, span * j / (samples.size() - 0.5), d).objective;
    if (!std::isfinite(samples[j])) return;
  }
  noise_.measure(samples, most);
}

std::optional<Trial> Objective::try_move(const Point& from, Move move, Point& to) {
  least_objective_ = std::min(least_objective_, from.objective);
  Trial trial{move, share_of(from, move.d)};
  if (trial.share < 1) {
    shortened_.resize(length(move.d));
    trial.move = shorten(context_, move, trial.share, shortened_);
  }
  if (!evaluate_end(from, trial, to)) return {};
  if (const auto rest =
          std::isfinite(to.x_norm) ? function_->take_back_parts(from, trial.move) : std::nullopt) {
    const Trial whole = std::exchange(trial, {*rest, trial.share});
    // A rest that gains next to nothing would fail, and make every shorter step as useless.
    constexpr double least_rest = 1e-6;
    const bool gains = rest->decrease > least_rest * whole.move.decrease + noise(from);
    if (!gains || !is_within_limit(from, 1, rest->d) || !evaluate_end(from, trial, to))
      return Trial{whole.move, whole.share, whole.length, 0, whole.move.decrease};
  }
  judge(from, to, trial);
  return trial;
}

// Returns false if the move leads nowhere.
bool Objective::evaluate_end(const Point& from, Trial& trial, Point& to) {
  reserve(to);
  const double own_square = box_.step(from.x, 1, trial.move.d, to.x);
  const bool moved = !std::equal(from.x.begin(), from.x.end(), to.x.begin());
  const auto [square, movers] = context_.communicator.sum(own_square, moved ? 1 : 0);
  if (movers == 0) return false;
  to.number = points_++;
  to.x_norm = norm_from_square(context_, square, to.x);
  trial.length = norm(context_, trial.move.d);
  if (!std::isfinite(to.x_norm)) return true;
  context_.monitor.before_objective();
  evaluate(to);
  if (to.objective == -HUGE_VAL) throw Halt{Status::unbounded};
  return true;
}

// Sets the two sides of rho, unless f or its gradient is not finite.
void Objective::judge(const Point& from, Point& to, Trial& trial) {
  const Move& move = trial.move;
  const double actual = from.objective - to.objective;
  const double rho = actual / move.decrease;
  if (!std::isfinite(to.objective) || !(move.decrease > 0) || std::isnan(rho)) return;
  const double change = std::max(std::abs(actual), move.decrease);
  const bool is_unresolved = change <= noise(from) || actual == 0;
  const bool succeeds = rho >= eta_1_ && !is_unresolved;
  // Whether a failure is worth a gradient.
  const bool may_be_noise =
      move.decrease <= cleared_ / retrial_factor &&
      (change <= noisy_share_of_f * std::max(std::abs(from.objective), fall(from)) ||
       trial.length <= noisy_share_of_x * from.x_norm);
  const bool is_reckless = succeeds && move.is_modelled && function_->is_reckless(from.x, move.d);
  const bool needs_gradient = !is_reckless && (succeeds || is_unresolved || may_be_noise);
  if (needs_gradient && !differentiate(to)) return;
  trial.actual = is_reckless ? 0 : actual;
  trial.predicted = move.decrease;
  if (needs_gradient && !succeeds) judge_by_slopes(from, to, is_unresolved, trial);
}

// The trapezoid rule on the slopes at both ends resolves what f does not.
void Objective::judge_by_slopes(const Point& from, const Point& to, bool is_unresolved,
                                Trial& trial) {
  const Move& move = trial.move;
  const double by_slopes =
      (move.slope - context_.communicator.sum(dot(context_, to.whole_gradient, move.d))) / 2;
  const bool slopes_agree = std::abs(by_slopes - move.decrease) <= move.decrease / 2;
  if (!is_unresolved) {
    if (slopes_agree)  // so either f is noisy or the gradient is wrong
      measure_noise(from, move.d, most_noise * std::max(std::abs(from.objective), fall(from)));
    const bool is_noise = std::abs(by_slopes - trial.actual) <= noise(from);
    cleared_ = is_noise ? HUGE_VAL : move.decrease;
    if (!is_noise) return;
  }
  // A wrong gradient would vouch for anything, so f may rise only if the gradient is halved.
  const bool is_credible = trial.actual >= 0 || to.gradient_norm <= from.gradient_norm / 2;
  if (is_credible && by_slopes / move.decrease >= eta_1_) trial.actual = by_slopes;
  trial.is_inconclusive = slopes_agree && !is_credible;
}

}  // namespace arcqk
