// Steps along negative curvature, from a point whose gradient meets the tolerance.
#pragma once

#include "krylov/lowest_mode.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

class SaddleEscape final : public StepMethod {
 public:
  // The options must outlive the method.
  SaddleEscape(Context& context, const Options& options)
      : context_(context), options_(options), search_(context) {
    context.vectors_set_aside = LowestMode::vector_count;
  }

  // Its alpha is the step's length.
  void begin(Model& model, Index n) override;
  bool start(const Point& point, double noise) override;
  double alpha_for(double /*length*/) override { return first_length_; }
  std::optional<Step> first_step(double length, const Accuracy& /*accuracy*/) override {
    return next_step(length);
  }
  std::optional<Step> next_step(double& length) override;
  double adapt(double length, const Step& step, double rho, Outcome outcome) override;

 private:
  bool turn_inwards(const Point& point);

  Context& context_;
  const Options& options_;
  Model* model_ = nullptr;
  LowestMode search_;

  Mode mode_{};
  double slope_ = 0;  // -g'd for a d of length 1
  double scale_ = 1;  // the signed length that the mode's direction has now
  double first_length_ = 0;
  double noise_ = 0;
  int tries_ = 0;
};

}  // namespace arcqk
