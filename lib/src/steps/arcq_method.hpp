// Algorithm 2.1's steps: the exact minimiser of the cubic model.
#pragma once

#include "steps/cubic_minimizer.hpp"
#include "steps/regularization.hpp"

namespace arcqk {

class ArcqMethod final : public StepMethod {
 public:
  ArcqMethod(Context& context, const Options& options)
      : rules_(rules_of(options)), minimizer_(context) {}

  void begin(Index /*n*/, Krylov /*krylov*/) override { minimizer_.begin(); }

  double start(const StepSystem& system) override {
    gradient_norm_ = system.gradient_norm;
    if (gradient_norm_ > 0) minimizer_.move_to(*system.matrix, system.gradient, gradient_norm_);
    return gradient_norm_;
  }

  double alpha_for(double length) override { return cubic_alpha(length, gradient_norm_); }
  std::optional<Step> first_step(double alpha, const InnerStop& /*stop*/) override {
    return next_step(alpha);
  }
  std::optional<Step> next_step(double alpha) override {
    std::optional<Step> step = minimizer_.minimize(alpha);
    if (step) step->alpha = alpha;
    return step;
  }
  [[nodiscard]] double next_alpha(double alpha, const Step& step, double rho,
                                  Outcome outcome) const override {
    return next_cubic_alpha(rules_.alpha, alpha, step, rho, outcome);
  }

 private:
  const RuleSet& rules_;
  double gradient_norm_ = 0;
  CubicMinimizer minimizer_;
};

}  // namespace arcqk
