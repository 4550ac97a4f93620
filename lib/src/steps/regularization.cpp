#include "steps/regularization.hpp"

namespace arcqk {
namespace {

// The factors by which alpha may grow after a very successful step, and fall after a successful
// one.
constexpr double least_growth = 1.5;
constexpr double most_growth = 1000;
constexpr double most_fall = 100;

// At this many times the fitted alpha, a step like the last still lowers f.
constexpr double break_even = 3;

double curvature_of(const Step& step) { return 2 * (step.slope - step.decrease); }

// The alpha whose cubic model, along the step, is least at this fraction of it.
double alpha_for_fraction(const Step& step, double t) {
  const double pull = step.slope - t * curvature_of(step);
  return pull > 0 ? t * t * step.norm * (step.norm / pull) * step.norm : HUGE_VAL;
}

// As Gould, Porcelli and Toint propose: towards the alpha whose cubic model would have predicted f
// at the step's end.
double interpolate(double alpha, const Step& step, double rho, Outcome outcome) {
  const double error = step.decrease * (1 - rho);
  const double fitted = error > 0 ? step.norm * (step.norm / (3 * error)) * step.norm : HUGE_VAL;
  if (outcome == Outcome::very_successful)
    return std::clamp(fitted, least_growth * alpha, most_growth * alpha);
  if (outcome == Outcome::successful) return std::clamp(fitted, alpha / most_fall, alpha);
  const double longest = std::min(alpha_for_fraction(step, longest_retry), alpha / 2);
  return std::min(std::max(break_even * fitted, alpha_for_fraction(step, shortest_retry)), longest);
}

}  // namespace

double next_cubic_alpha(AlphaRule rule, double alpha, const Step& step, double rho,
                        Outcome outcome) {
  if (rule == AlphaRule::interpolation) return limited(interpolate(alpha, step, rho, outcome));
  if (outcome == Outcome::successful) return alpha;
  return limited((outcome == Outcome::unsuccessful ? gamma_1 : gamma_2) * alpha);
}

double fitted_fraction(const Step& step, double rho) {
  const double error = step.decrease * (1 - rho) / step.slope;
  const double curvature = curvature_of(step) / step.slope;
  const double root = curvature + std::sqrt(curvature * curvature + 12 * error);
  return root > 0 ? 2 / root : HUGE_VAL;
}

}  // namespace arcqk
