#include "solver/regularization.hpp"

#include <algorithm>
#include <cmath>

#include "base/tune.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// The paper's factors for an unsuccessful and a very successful step.
constexpr double gamma_1 = 0.1;
constexpr double gamma_2 = 5;

double curvature_of(const Step& step) { return 2 * (step.slope - step.decrease); }

// The alpha whose cubic model, along the step, is least at this fraction of it.
double alpha_for_fraction(const Step& step, double t) {
  const double pull = step.slope - t * curvature_of(step);
  return pull > 0 ? t * t * step.norm * (step.norm / pull) * step.norm : HUGE_VAL;
}

// The alpha whose cubic model would have predicted f at the step's end, as Gould, Porcelli and
// Toint propose.
double fitted_alpha(const Step& step, const Outcome& outcome) {
  const double error = step.decrease * (1 - outcome.rho);
  return error > 0 ? step.norm * (step.norm / (3 * error)) * step.norm : HUGE_VAL;
}

double tuned_alpha(double alpha, const Step& step, const Outcome& outcome) {
  const double fitted = fitted_alpha(step, outcome);
  if (!outcome.is_accepted()) {
    const double longest = std::min(alpha_for_fraction(step, TUNE(t_max, 0.5)), 0.5 * alpha);
    return std::min(
        std::max(TUNE(fit_reject, 1) * fitted, alpha_for_fraction(step, TUNE(t_min, 0.1))),
        longest);
  }
  if (outcome.rho > TUNE(eta2, 0.75))
    return std::clamp(TUNE(fit_good, 1) * fitted, TUNE(grow_min, 2) * alpha,
                      TUNE(grow_max, 20) * alpha);
  return std::clamp(TUNE(fit_mid, 1) * fitted, TUNE(mid_min, 1) * alpha, TUNE(mid_max, 1) * alpha);
}

}  // namespace

double StepLengthGuess::length(Context& context, const Point& point) const {
  if (last_length_ > 0) return TUNE(new_metric, 10) * last_length_;
  const auto n = static_cast<double>(context.team.unknowns());
  return TUNE(first, 1) *
         std::max(TUNE(first_x, 1) * norm(context, point.x), std::pow(n, TUNE(first_pow, 0.5)));
}

double fitted_fraction(const Step& step, const Outcome& outcome) {
  const double error = step.decrease * (1 - outcome.rho) / step.slope;
  const double curvature = curvature_of(step) / step.slope;
  const double root = curvature + std::sqrt(curvature * curvature + 12 * error);
  return root > 0 ? 2 / root : HUGE_VAL;
}

void Regularization::begin() {
  guess_.begin();
  alpha_ = options_.initial_alpha.value_or(options_.rules == Rules::paper ? 1 : 0);
}

void Regularization::calibrate(Context& context, const Point& point, double gradient_norm,
                               double unit) {
  if (options_.initial_alpha && context.watch.counts.iterations == 0) return;
  const double length = guess_.length(context, point) / unit;
  set(length * (length / gradient_norm));
}

void Regularization::learn(const Step& step, const Outcome& outcome) {
  guess_.learn(outcome);
  if (options_.rules == Rules::tuned) {
    set(tuned_alpha(alpha_, step, outcome));
  } else if (!outcome.is_accepted()) {
    set(gamma_1 * alpha_);
  } else if (outcome.rho > eta_2) {
    set(gamma_2 * alpha_);
  }
}

void Regularization::resumed_with(const Step& step) {
  if (options_.rules == Rules::paper) set(step.norm / step.lambda);
}

void Regularization::set(double alpha) {
  alpha_ = alpha >= 1e-300 ? std::min(alpha, 1e300) : 1e-300;
}

}  // namespace arcqk
