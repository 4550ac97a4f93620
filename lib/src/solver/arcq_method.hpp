// Algorithm 2.1's steps: the exact minimiser of the cubic model.
#pragma once

#include "base/text.hpp"
#include "solver/cubic_minimizer.hpp"
#include "solver/regularization.hpp"

namespace arcqk {

class ArcqMethod final : public StepMethod {
 public:
  // The options must outlive the method.
  ArcqMethod(Context& context, const Options& options)
      : context_(context), regularization_(options), minimizer_(context) {}

  void begin(Model& model, const StoppingTest& /*test*/, Index /*n*/) override {
    if (model.sparse_hessian() == nullptr) refuse("method=arcq needs a sparse Hessian");
    model_ = &model;
    regularization_.begin();
    minimizer_.begin(*model.sparse_hessian());
  }

  std::optional<Step> first_step(const Point& point) override {
    minimizer_.move_to(point.gradient, point.gradient_norm);
    if (regularization_.needs_calibration(*model_)) {
      regularization_.calibrate(context_, point, point.gradient_norm, 1);
    }
    return next_step();
  }

  std::optional<Step> next_step() override { return minimizer_.minimize(alpha()); }

  void learn(const Step& step, const Outcome& outcome) override {
    regularization_.learn(step, outcome);
  }

  [[nodiscard]] double alpha() const override { return regularization_.alpha(); }

 private:
  Context& context_;
  Model* model_ = nullptr;
  Regularization regularization_;
  CubicMinimizer minimizer_;
};

}  // namespace arcqk
