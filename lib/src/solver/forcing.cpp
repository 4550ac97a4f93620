#include "solver/forcing.hpp"

#include "base/tune.hpp"

namespace arcqk {

void Forcing::begin(const StoppingTest& test) {
  test_ = &test;
  last_gradient_norm_ = 0;
}

InnerStop Forcing::stop_at(const Point& point, const Model& model) {
  const double g = point.gradient_norm;
  InnerStop stop;
  stop.most_steps = model.inner_step_limit();
  if (rules_ == Rules::paper) {
    // |r| <= |g|^1.5, which d = 0 would meet whenever |g| >= 1.
    stop.relative_residual = std::min(std::sqrt(g), 0.9);
  } else if (rules_ == Rules::guaranteed) {
    // Assumption 2.6b with zeta = 1 and xi = 1.
    stop.relative_residual = std::min(g, 0.1);
    stop.also_below_step = true;
    stop.most_steps = unlimited;
  } else {
    const double most = TUNE(eta_max, 0.1);
    double eta = most;
    const int rule = TUNE(eta_rule, 0);
    if (rule == 0) eta = std::min(most, std::sqrt(g));
    if (rule == 1)
      eta = std::min(
          most, TUNE(eta_c, 1) * std::pow(g / test_->initial_gradient_norm(), TUNE(eta_p, 0.5)));
    if (rule == 2 && last_gradient_norm_ > 0)
      eta = std::min(most, TUNE(eta_c, 1) * std::pow(g / last_gradient_norm_, TUNE(eta_p, 1.5)));
    stop.relative_residual = std::min(std::max(eta, TUNE(eta_tol, 0.5) * test_->aim() / g), 0.9);
  }
  last_gradient_norm_ = g;
  if (rules_ == Rules::tuned) {
    stop.relative_residual = std::min(stop.relative_residual, model.loosest_inner_residual());
  }
  return stop;
}

}  // namespace arcqk
