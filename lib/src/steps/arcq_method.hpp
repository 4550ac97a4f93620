// Algorithm 2.1's steps: the exact minimiser of the cubic model.
#pragma once

#include "steps/cubic_minimizer.hpp"
#include "steps/regularization.hpp"

namespace arcqk {

class ArcqMethod final : public StepMethod {
 public:
  ArcqMethod(Context& context, const Options& options)
      : rules_(rules_of(options)), minimizer_(context) {}

  void begin(Model& model, Index /*n*/) override {
    model_ = &model;
    minimizer_.begin();
  }

  bool start(const Point& point, double /*noise*/) override {
    gradient_norm_ = point.gradient_norm;
    minimizer_.move_to(*model_->curvature().matrix, point.gradient, gradient_norm_);
    return true;
  }

  double alpha_for(double length) override { return cubic_alpha(length, gradient_norm_); }
  std::optional<Step> first_step(double alpha, const Accuracy& /*accuracy*/) override {
    return minimizer_.minimize(alpha);
  }
  std::optional<Step> next_step(double& alpha) override { return minimizer_.minimize(alpha); }
  double adapt(double alpha, const Step& step, double rho, Outcome outcome) override {
    return next_cubic_alpha(rules_.alpha, alpha, step, rho, outcome);
  }

 private:
  const RuleSet& rules_;
  Model* model_ = nullptr;
  double gradient_norm_ = 0;
  CubicMinimizer minimizer_;
};

}  // namespace arcqk
