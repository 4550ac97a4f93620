#include "steps/forcing_term.hpp"

namespace arcqk {

// The model's gradient is r - lambda M d, and those two are orthogonal.
void ForcingTerm::learn(const Step& step) {
  predicted_norm_ = std::hypot(step.residual, step.lambda * step.norm);
}

InnerStop ForcingTerm::stop(const Accuracy& accuracy, const Strategy& strategy) const {
  const double g = norm_;
  InnerStop stop;
  stop.most_steps = strategy.step_limit();
  if (rule_ == ForcingRule::three_halves) {
    // |r| <= |g|^1.5, which d = 0 would meet whenever |g| >= 1.
    stop.relative_residual = std::min(std::sqrt(g), loosest_residual);
  } else if (rule_ == ForcingRule::quadratic) {
    stop.relative_residual = std::min(g, 0.1);
    stop.step_rule = StepRule::within_square;
    stop.most_steps = unlimited;
  } else {
    // The last solve need only bring the gradient just within the tolerance.
    const double enough = loosest_residual * accuracy.gradient_target / g;
    stop.relative_residual = std::min(std::max(eta_, enough), accuracy.largest_residual);
    // In a fit of few unknowns an exact step costs few products, and a loose one misses the
    // directions that the data barely determine, which is where it has furthest to go.
    if (strategy.curvature().least_squares != nullptr && context_.communicator.unknowns() <= 32) {
      stop.relative_residual = std::min(stop.relative_residual, 1e-8);
    } else {
      stop.step_rule = StepRule::shift_suffices;
    }
  }
  if (accuracy.is_strict)
    stop.relative_residual = std::min(stop.relative_residual, accuracy.largest_residual);
  // Differences are no more exact than this.
  if (strategy.source() == Hessian::fd && strategy.curvature().smooth != nullptr &&
      rule_ == ForcingRule::eisenstat_walker)
    stop.relative_residual = std::max(stop.relative_residual, 1e-6);
  return stop;
}

// Eisenstat and Walker's first choice: solve as accurately as the last model predicted this
// gradient, and do not tighten much on one lucky prediction. It needs no scale, and is superlinear.
void ForcingTerm::move_to(double norm, double dual_norm) {
  double eta = 0.1;
  if (last_norm_ > 0) {
    const double disagreement = std::abs(dual_norm - predicted_norm_) / last_norm_;
    eta = std::min(eta, std::max({disagreement, 0.1 * std::pow(eta_, 1.5), 1e-12}));
  }
  last_norm_ = dual_norm;
  eta_ = eta;
  norm_ = norm;
}

}  // namespace arcqk
