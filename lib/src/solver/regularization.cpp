#include "solver/regularization.hpp"

#include <algorithm>
#include <cmath>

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

// As Gould, Porcelli and Toint propose: towards the alpha whose cubic model would have predicted f
// at the step's end.
double tuned_alpha(double alpha, const Step& step, const Outcome& outcome) {
  const double error = step.decrease * (1 - outcome.rho);
  const double fitted = error > 0 ? step.norm * (step.norm / (3 * error)) * step.norm : HUGE_VAL;
  if (outcome.rho > eta_2) return std::clamp(fitted, 1.5 * alpha, 1000 * alpha);
  if (outcome.accepted) return std::clamp(fitted, alpha / 100, alpha);
  // At three times that alpha, a step like the last still lowers f. Far from the model the fit
  // says little, so the next step is held between a tenth and a half of the last.
  const double longest = std::min(alpha_for_fraction(step, 0.5), alpha / 2);
  return std::min(std::max(3 * fitted, alpha_for_fraction(step, 0.1)), longest);
}

}  // namespace

// Generous, since a rejection costs one value of f and seldom a product.
double StepLengthGuess::length(Context& context, const Point& point) const {
  return 5 * (last_length_ > 0 ? last_length_ : std::max(norm(context, point.x), 1.0));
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
  } else if (!outcome.accepted) {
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
