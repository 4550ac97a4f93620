// The Steihaug-Toint trust-region method. Its alpha is the region's radius, in the metric.
#pragma once

#include "krylov/truncated_cg.hpp"
#include "solver/forcing.hpp"
#include "solver/regularization.hpp"

namespace arcqk {

class SteihaugMethod final : public StepMethod {
 public:
  // The options must outlive the method.
  SteihaugMethod(Context& context, const Options& options)
      : context_(context), options_(options), forcing_(options), cg_(context) {}

  void begin(Model& model, const StoppingTest& test, Index n) override;
  std::optional<Step> first_step(const Point& point) override;
  std::optional<Step> next_step() override;
  void learn(const Step& step, const Outcome& outcome) override;
  [[nodiscard]] double alpha() const override { return radius_; }

 private:
  Context& context_;
  const Options& options_;
  Model* model_ = nullptr;
  Forcing forcing_;
  StepLengthGuess guess_;
  TruncatedCg cg_;
  InnerStop stop_;
  double radius_ = 0;
};

}  // namespace arcqk
