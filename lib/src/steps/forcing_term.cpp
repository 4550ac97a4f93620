#include "steps/forcing_term.hpp"

#include "parallel/small_problem.hpp"

namespace arcqk {
namespace {

// Eisenstat and Walker's term lies between these. From one step to the next it falls to no less
// than the first times this power of itself.
constexpr double loosest_term = 0.1;
constexpr double tightest_term = 1e-12;
constexpr double order_of_fall = 1.5;

// A strong preconditioner measures residuals in a norm of its own, so the last solve aims this far
// below the tolerance. A miss would cost another iteration.
constexpr double strong_margin = 0.4;

// Products by differences of gradients are no more exact than this.
constexpr double difference_error = 1e-6;

// The factor by which a fit's first solve goes beyond its tolerance, while that is cheap.
constexpr double extra_digits = 1e-3;

// In steps: the most that is spent to learn whether a fit should be factored.
constexpr Index longest_trial = 300;

}  // namespace

void ForcingTerm::learn(const Step& step) { predicted_norm_ = step.gradient_left(); }

InnerStop ForcingTerm::stop(const Accuracy& accuracy, const Setting& setting) const {
  const double g = norm_;
  InnerStop stop;
  if (rule_ == ForcingRule::three_halves) {
    // |r| <= |g|^1.5, which d = 0 would meet whenever |g| >= 1.
    stop.relative_residual = std::min(std::sqrt(g), loosest_residual);
  } else if (rule_ == ForcingRule::quadratic) {
    stop.relative_residual = std::min(g, loosest_term);
    stop.step_rule = StepRule::within_square;
  } else {
    // The last solve need only bring the gradient within the tolerance.
    const double enough =
        (setting.is_strong ? strong_margin : loosest_residual) * accuracy.gradient_target / g;
    stop.relative_residual = std::min(std::max(eta_, enough), accuracy.largest_residual);
    // A loose step misses what the data barely determine, which is where a fit has furthest to go.
    if (setting.is_small_fit) {
      stop.relative_residual = std::min(stop.relative_residual, exact_residual);
    } else {
      stop.step_rule = StepRule::shift_suffices;
    }
  }
  if (accuracy.is_strict)
    stop.relative_residual = std::min(stop.relative_residual, accuracy.largest_residual);
  if (setting.has_noisy_products && rule_ == ForcingRule::eisenstat_walker)
    stop.relative_residual = std::max(stop.relative_residual, difference_error);
  return stop;
}

// A loose solve hides a fit's soft modes, and loose steps crawl along them. So the first solve goes
// further, and if that takes as long as a factor would, it is cut short for one.
InnerStop ForcingTerm::limit(InnerStop stop, Index most_steps, bool is_trial) const {
  if (rule_ == ForcingRule::quadratic) return stop;
  stop.most_steps = most_steps;
  if (is_trial && most_steps <= longest_trial) {
    stop.fair_steps = most_steps;
    stop.fair_residual = extra_digits * stop.relative_residual;
  }
  return stop;
}

// Eisenstat and Walker's first choice: solve as accurately as the last model predicted this
// gradient, and do not tighten much on one lucky prediction. It needs no scale, and is superlinear.
void ForcingTerm::move_to(double norm, double dual_norm) {
  double eta = loosest_term;
  if (last_norm_ > 0) {
    const double disagreement = std::abs(dual_norm - predicted_norm_) / last_norm_;
    eta = std::min(
        eta, std::max({disagreement, loosest_term * std::pow(eta_, order_of_fall), tightest_term}));
  }
  last_norm_ = dual_norm;
  eta_ = eta;
  norm_ = norm;
}

}  // namespace arcqk
