#include "solver/forcing.hpp"

namespace arcqk {

void Forcing::begin(const StoppingTest& test) {
  test_ = &test;
  last_norm_ = 0;
}

// The model's gradient is r - lambda M d, and those two are orthogonal.
void Forcing::learn(const Step& step) {
  predicted_norm_ = std::hypot(step.residual, step.lambda * step.norm);
}

InnerStop Forcing::stop_at(const Point& point, double dual_norm, const Model& model) {
  const double g = point.gradient_norm;
  InnerStop stop;
  stop.most_steps = model.inner_step_limit();
  if (rules_ == Rules::paper) {
    // |r| <= |g|^1.5, which d = 0 would meet whenever |g| >= 1.
    stop.relative_residual = std::min(std::sqrt(g), loosest_residual);
  } else if (rules_ == Rules::guaranteed) {
    // Assumption 2.6b with zeta = 1 and xi = 1.
    stop.relative_residual = std::min(g, 0.1);
    stop.step_rule = StepRule::within_square;
    stop.most_steps = unlimited;
  } else {
    // The last solve need only bring the gradient just within the tolerance.
    const double enough = loosest_residual * test_->aim() / g;
    stop.relative_residual = std::min(std::max(follow_model(dual_norm), enough), loosest_residual);
    if (model.loosest_inner_residual() < 1) {
      stop.relative_residual = std::min(stop.relative_residual, model.loosest_inner_residual());
    } else {
      stop.step_rule = StepRule::shift_suffices;
    }
  }
  return stop;
}

// Eisenstat and Walker's first choice: solve as accurately as the last model predicted this
// gradient, and do not tighten much on one lucky prediction. It needs no scale, and is superlinear.
double Forcing::follow_model(double dual_norm) {
  double eta = 0.1;
  if (last_norm_ > 0) {
    const double disagreement = std::abs(dual_norm - predicted_norm_) / last_norm_;
    eta = std::min(eta, std::max({disagreement, 0.1 * std::pow(last_eta_, 1.5), 1e-12}));
  }
  last_norm_ = dual_norm;
  return last_eta_ = eta;
}

}  // namespace arcqk
