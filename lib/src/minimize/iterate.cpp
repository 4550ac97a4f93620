#include "minimize/iterate.hpp"

#include <cmath>

#include "base/text.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {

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
    const auto bad =
        std::find_if(x.begin(), x.end(), [](double entry) { return !std::isfinite(entry); });
    if (bad == x.end()) refuse("the starting point's norm is not finite");
    refuse("entry ", bad - x.begin(), " of the starting point is ", *bad);
  }
  // The start is evaluated whatever the limits, so that the summary describes the returned x.
  ++context_.monitor.counts.objective_evaluations;
  point_.objective = model.objective(x);
  if (!std::isfinite(point_.objective)) throw Halt{Status::non_finite, model.source(0)};
  point_.gradient_norm = evaluate_gradient(x, gradient_);
}

double Iterate::evaluate_gradient(ConstVector x, Vector gradient) {
  ++context_.monitor.counts.gradient_evaluations;
  model_->gradient(x, gradient);
  const double size = norm(context_, gradient);
  if (!std::isfinite(size)) throw Halt{Status::non_finite, model_->source(1)};
  return size;
}

std::optional<Decrease> Iterate::try_step(const Step& step, double noise) {
  const double own_square = combine(context_, 1, x_, 1, step.d, trial_x_);
  const bool moved = !std::equal(x_.begin(), x_.end(), trial_x_.begin());
  const auto [square, movers] = context_.communicator.sum(own_square, moved ? 1 : 0);
  if (movers == 0) return {};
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
  const bool unresolved = std::max(std::abs(decrease.actual), step.decrease) <= noise;
  if (rho < eta_1_ && !unresolved) return decrease;

  trial_.gradient_norm = evaluate_gradient(trial_x_, trial_gradient_);
  if (unresolved) {
    const double estimate = decrease_from_slopes(step);
    if (estimate / step.decrease >= eta_1_) decrease.actual = estimate;
  }
  return decrease;
}

// Where f no longer resolves the decrease, the trapezoid rule on its slopes does. A wrong gradient
// would vouch for anything, so f may rise by its rounding error only if the gradient is halved.
double Iterate::decrease_from_slopes(const Step& step) {
  if (trial_.objective > point_.objective && trial_.gradient_norm > point_.gradient_norm / 2)
    return 0;
  return (step.slope - context_.communicator.sum(dot(context_, trial_gradient_, step.d))) / 2;
}

void Iterate::accept() {
  copy(context_, trial_x_, x_);
  std::swap(gradient_, trial_gradient_);
  point_ = {x_, gradient_, trial_.objective, trial_.gradient_norm};
  x_norm_ = trial_norm_;
}

}  // namespace arcqk
