#include "solver/iterate.hpp"

#include <cmath>

#include "base/text.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {

void Iterate::reserve(Index n) {
  gradient_.resize(n);
  trial_.resize(n);
  trial_gradient_.resize(n);
  point_ = {{}, {}, NAN, NAN};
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
  ++context_.watch.counts.objective_evaluations;
  point_.objective = model.objective(x);
  if (!std::isfinite(point_.objective)) throw Halt{Status::non_finite, model.objective_source()};
  point_.gradient_norm = evaluate_gradient(x, gradient_);
}

double Iterate::evaluate_gradient(ConstVector x, Vector gradient) {
  ++context_.watch.counts.gradient_evaluations;
  model_->gradient(x, gradient);
  const double size = norm(context_, gradient);
  if (!std::isfinite(size)) throw Halt{Status::non_finite, model_->gradient_source()};
  return size;
}

std::optional<Outcome> Iterate::try_step(const Step& step, const StoppingTest& test) {
  const Vector trial = trial_;
  const double own_square = combine(context_, 1, x_, 1, step.d, trial);
  const bool moved = !std::equal(x_.begin(), x_.end(), trial.begin());
  const auto [square, movers] = context_.team.sum(own_square, moved ? 1 : 0);
  if (movers == 0) return {};
  const double trial_norm = norm_from_square(context_, square, trial);
  Outcome outcome{-HUGE_VAL, norm(context_, step.d)};
  if (!std::isfinite(trial_norm)) return outcome;

  context_.watch.before_objective();
  const double objective = model_->objective(trial);
  if (objective == -HUGE_VAL) throw Halt{Status::unbounded};
  if (!std::isfinite(objective) || !(step.decrease > 0)) return outcome;

  const double decrease = point_.objective - objective;
  outcome.rho = decrease / step.decrease;
  const bool unresolved =
      std::max(std::abs(decrease), step.decrease) <= test.noise(point_.objective);
  if (outcome.rho < least_rho_ && !unresolved) return outcome;

  const double gradient_norm = evaluate_gradient(trial, trial_gradient_);
  if (unresolved) {
    const double rho = rho_from_gradients(step, objective, gradient_norm);
    if (rho >= least_rho_) outcome.rho = rho;
  }
  outcome.accepted = outcome.rho >= least_rho_;
  if (!outcome.accepted) return outcome;
  copy(context_, trial, x_);
  std::swap(gradient_, trial_gradient_);
  point_ = {x_, gradient_, objective, gradient_norm};
  x_norm_ = trial_norm;
  return outcome;
}

// Where f no longer resolves the decrease, the trapezoid rule on its slopes does. A wrong gradient
// would vouch for anything, so f may rise by its rounding error only if the gradient is halved.
double Iterate::rho_from_gradients(const Step& step, double objective, double gradient_norm) {
  if (objective > point_.objective && gradient_norm > point_.gradient_norm / 2) return 0;
  const double slope_at_end = -context_.team.sum(dot(context_, trial_gradient_, step.d));
  return (step.slope + slope_at_end) / 2 / step.decrease;
}

}  // namespace arcqk
