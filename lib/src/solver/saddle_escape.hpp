// Steps along negative curvature, from a point whose gradient meets the tolerance.
#pragma once

#include "krylov/lowest_mode.hpp"
#include "solver/step_method.hpp"

namespace arcqk {

class SaddleEscape final : public StepMethod {
 public:
  // The options must outlive the method.
  SaddleEscape(Context& context, const Options& options)
      : context_(context), options_(options), search_(context) {
    context.vectors_set_aside = LowestMode::vector_count;
  }

  void begin(Model& model, const StoppingTest& test, Index n) override;
  std::optional<Step> first_step(const Point& point) override;
  std::optional<Step> next_step() override;
  void learn(const Step& step, const Outcome& outcome) override;

  // The length of the next step.
  [[nodiscard]] double alpha() const override { return length_; }

 private:
  Context& context_;
  const Options& options_;
  Model* model_ = nullptr;
  const StoppingTest* test_ = nullptr;
  LowestMode search_;

  Mode mode_{};
  double slope_ = 0;  // -g'd for a d of length 1
  double scale_ = 1;  // the signed length that the mode's direction has now
  double length_ = 0;
  double noise_ = 0;
  int tries_ = 0;
};

}  // namespace arcqk
