#include "steps/forcing_term.hpp"

namespace arcqk {
namespace {

constexpr double strong_margin = 0.4;
constexpr double extra_digits = 1e-3;

// In steps: the most that is spent to learn whether a fit should be factored.
constexpr Index longest_trial = 300;

}  // namespace

// The model's gradient is r - lambda M d, and those two are orthogonal.
void ForcingTerm::learn(const Step& step) {
  predicted_norm_ = std::hypot(step.residual, step.lambda * step.norm);
}

InnerStop ForcingTerm::stop(const Accuracy& accuracy, Model& model) const {
  const double g = norm_;
  InnerStop stop;
  if (rule_ == ForcingRule::three_halves) {
    // |r| <= |g|^1.5, which d = 0 would meet whenever |g| >= 1.
    stop.relative_residual = std::min(std::sqrt(g), loosest_residual);
  } else if (rule_ == ForcingRule::quadratic) {
    stop.relative_residual = std::min(g, 0.1);
    stop.step_rule = StepRule::within_square;
  } else {
    // The last solve need only bring the gradient within the tolerance. A strong preconditioner
    // measures residuals in a norm of its own, so that needs more room.
    const bool is_strong = model.planner().costs().is_strong;
    const double enough =
        (is_strong ? strong_margin : loosest_residual) * accuracy.gradient_target / g;
    stop.relative_residual = std::min(std::max(eta_, enough), accuracy.largest_residual);
    // In a fit of few unknowns an exact step costs few products, and a loose one misses the
    // directions that the data barely determine, which is where it has furthest to go.
    if (model.curvature().least_squares != nullptr && context_.communicator.unknowns() <= 32) {
      stop.relative_residual = std::min(stop.relative_residual, 1e-8);
    } else {
      stop.step_rule = StepRule::shift_suffices;
    }
    // A solve that costs less than its Hessian did might as well gain a few more digits.
    if (is_strong && model.has_dear_hessian() && !model.planner().plan().keeps_matrix &&
        !model.box().exists()) {
      stop.fair_steps =
          static_cast<Index>(model.planner().hessian_work() / model.planner().costs().step);
      stop.fair_residual = std::max(enough, extra_digits * stop.relative_residual);
    }
  }
  if (accuracy.is_strict)
    stop.relative_residual = std::min(stop.relative_residual, accuracy.largest_residual);
  // Differences are no more exact than this.
  if (model.hessian_source() == Hessian::fd && model.curvature().smooth != nullptr &&
      rule_ == ForcingRule::eisenstat_walker)
    stop.relative_residual = std::max(stop.relative_residual, 1e-6);
  if (rule_ != ForcingRule::quadratic)
    stop.most_steps = model.planner().limit_for(stop.relative_residual);
  // A loose solve hides a fit's soft modes, and loose steps crawl along them. So the first solve
  // goes further, and if that takes as long as a factor would, it is cut short for one.
  if (model.planner().facts().damps && !model.planner().costs().is_strong &&
      context_.monitor.counts.iterations == 0 && stop.most_steps <= longest_trial) {
    stop.fair_steps = stop.most_steps;
    stop.fair_residual = extra_digits * stop.relative_residual;
  }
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
