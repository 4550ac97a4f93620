#include "minimize/iterate.hpp"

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

// A start where f is undefined moves this share off its bounds.
constexpr double inward_share = 1e-3;

// An infinite slope against a bound, as that of a root at 0, counts as so many times the largest.
constexpr double steep = 1e3;

}  // namespace

void Iterate::reserve(Index n) {
  gradient_.resize(n);
  trial_x_.resize(n);
  trial_gradient_.resize(n);
  point_ = {{}, {}, NAN, NAN};
  step_length_ = 0;
}

void Iterate::begin(Model& model, Vector x) {
  model_ = &model;
  x_ = x;
  point_ = {x, gradient_, NAN, NAN};
  x_norm_ = norm(context_, x);
  if (!std::isfinite(x_norm_)) {
    require_finite(x, "the starting point");
    refuse("the starting point's norm is not finite");
  }
  const Box& box = model.box();
  free_gradient_.resize(box.exists() ? size() : 0);
  box.project(x);
  const char* fault = evaluate_start();
  if (fault != nullptr && context_.communicator.sum(static_cast<double>(box.count_active(x))) > 0) {
    box.move_off_bounds(inward_share, x);
    fault = evaluate_start();
  }
  if (fault != nullptr) throw Halt{Status::non_finite, fault};
  points_ = 0;
  home_.reset();
  move_to_trial();
  if (box.exists()) x_norm_ = norm(context_, x);
  first_objective_ = point_.objective;
  forget_noise();
}

// The start is evaluated whatever the limits, so that the summary describes the returned x. Returns
// the callback that gave no number, or null.
const char* Iterate::evaluate_start() {
  ++context_.monitor.counts.objective_evaluations;
  point_.objective = trial_.objective = model_->objective(x_);
  if (!std::isfinite(point_.objective)) return model_->source(0);
  sound_gradients_ = unlimited / 2;
  trial_.gradient_norm = evaluate_gradient(x_, trial_gradient_);
  return has_bad_gradient() ? model_->source(1) : nullptr;
}

double Iterate::evaluate_gradient(ConstVector x, Vector gradient) {
  model_->gradient(x, gradient);
  const Box& box = model_->box();
  if (box.exists()) {
    trial_free_gradient_.resize(size());
    const double largest = max_entries(context_, size(), [&](Index i) {
      return std::isfinite(gradient[i]) ? std::abs(gradient[i]) : 0;
    });
    generate(context_, trial_free_gradient_, [&](Index i) {
      if (!box.presses(i, x[i], gradient[i])) return gradient[i];
      if (!std::isfinite(gradient[i]))
        gradient[i] = std::copysign(largest > 0 ? steep * largest : 1, gradient[i]);
      return 0.0;
    });
  }
  const double size = norm(context_, box.exists() ? Vector(trial_free_gradient_) : gradient);
  sound_gradients_ = std::isfinite(size) ? sound_gradients_ + 1 : 0;
  return size;
}

std::optional<Decrease> Iterate::try_step(const Step& step) {
  const double own_square = model_->box().step(point_.x, 1, step.d, trial_x_);
  const bool moved = !std::equal(point_.x.begin(), point_.x.end(), trial_x_.begin());
  const auto [square, movers] = context_.communicator.sum(own_square, moved ? 1 : 0);
  if (movers == 0) return {};
  has_trial_gradient_ = false;
  trial_norm_ = norm_from_square(context_, square, trial_x_);
  step_length_ = norm(context_, step.d);
  if (!std::isfinite(trial_norm_)) return Decrease();

  context_.monitor.before_objective();
  trial_.objective = model_->objective(trial_x_);
  if (trial_.objective == -HUGE_VAL) throw Halt{Status::unbounded};
  Decrease decrease{point_.objective - trial_.objective, step.decrease};
  const double rho = decrease.actual / decrease.predicted;
  if (!std::isfinite(trial_.objective) || !(step.decrease > 0) || std::isnan(rho))
    return Decrease();
  const double change = std::max(std::abs(decrease.actual), step.decrease);
  const bool is_unresolved = change <= noise() || decrease.actual == 0;
  if (rho < eta_1_ && !is_unresolved && !may_be_noise(step.decrease, change)) return decrease;

  const bool is_modelled = step.gradient_norm > 0;
  if (rho >= eta_1_ && !is_unresolved && is_modelled && model_->is_reckless(point_.x, step.d))
    return Decrease{0, step.decrease};
  if (trial_gradient().empty() && sound_gradients_ == 0) return Decrease();
  if (rho >= eta_1_ && !is_unresolved) return decrease;

  // The trapezoid rule on the slopes at both ends resolves what f does not.
  const double by_slopes =
      (step.slope - context_.communicator.sum(dot(context_, trial_gradient_, step.d))) / 2;
  const bool slopes_agree = std::abs(by_slopes - step.decrease) <= step.decrease / 2;
  if (!is_unresolved) {
    if (slopes_agree) {  // so either f is noisy or the gradient is wrong
      measure_noise(step.d, most_noise * std::max(std::abs(point_.objective), fall()));
      model_->box().step(point_.x, 1, step.d, trial_x_);
    }
    const bool is_noise = std::abs(by_slopes - decrease.actual) <= noise();
    cleared_ = is_noise ? HUGE_VAL : step.decrease;
    if (!is_noise) return decrease;
  }
  // A wrong gradient would vouch for anything, so f may rise only if the gradient is halved.
  const bool is_credible = decrease.actual >= 0 || trial_.gradient_norm <= point_.gradient_norm / 2;
  if (is_credible && by_slopes / step.decrease >= eta_1_) decrease.actual = by_slopes;
  decrease.is_inconclusive = slopes_agree && !is_credible;
  return decrease;
}

ConstVector Iterate::trial_gradient() {
  if (!std::exchange(has_trial_gradient_, true))
    trial_.gradient_norm = evaluate_gradient(trial_x_, trial_gradient_);
  return std::isfinite(trial_.gradient_norm) ? ConstVector(trial_gradient_) : ConstVector();
}

// Whether to spend a gradient on a failed step, for which neither decrease is above `change`.
bool Iterate::may_be_noise(double predicted, double change) const {
  const double size = std::max(std::abs(point_.objective), fall());
  return predicted <= cleared_ / retrial_factor &&
         (change <= noisy_share_of_f * size || step_length_ <= noisy_share_of_x * x_norm_);
}

void Iterate::move_to_trial() {
  std::swap(gradient_, trial_gradient_);
  std::swap(free_gradient_, trial_free_gradient_);
  point_ = {x_,
            model_->box().exists() ? free_gradient_ : gradient_,
            trial_.objective,
            trial_.gradient_norm,
            gradient_,
            model_->gradient_error(),
            points_++};
}

void Iterate::scout() {
  const bool is_leaving = !home_;
  if (is_leaving) home_ = point_, home_step_length_ = step_length_;
  move_to_trial();
  if (is_leaving) {
    std::swap(away_[1], trial_gradient_);
    std::swap(away_[2], trial_free_gradient_);
    trial_gradient_.resize(size());
  }
  away_[0].resize(size());
  std::swap(away_[0], trial_x_);
  point_.x = away_[0];
}

void Iterate::go_back() {
  if (!home_) return;
  std::swap(away_[1], gradient_);
  std::swap(away_[2], free_gradient_);
  point_ = *std::exchange(home_, std::nullopt);
  point_.number = points_++;
  step_length_ = home_step_length_;
}

void Iterate::accept() {
  if (std::exchange(home_, std::nullopt)) {
    combine(context_, 1, trial_x_, -1, x_, away_[0]);
    step_length_ = norm(context_, away_[0]);
  }
  copy(context_, trial_x_, x_);
  move_to_trial();
  x_norm_ = trial_norm_;
}

}  // namespace arcqk
