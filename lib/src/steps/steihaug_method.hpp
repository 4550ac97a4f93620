// The Steihaug-Toint trust-region method. Its alpha is the region's radius, in the M-norm.
#pragma once

#include "krylov/truncated_cg.hpp"
#include "steps/forcing_term.hpp"

namespace arcqk {

class SteihaugMethod final : public StepMethod {
 public:
  // The options must outlive the method.
  SteihaugMethod(Context& context, const Options& options) : context_(context), options_(options) {}

  void begin(Model& model, Index n) override;
  bool start(const Point& point, double noise) override;
  double alpha_for(double length) override { return length / cg_.first_length(); }
  std::optional<Step> first_step(double radius, const Accuracy& accuracy) override;
  std::optional<Step> next_step(double& radius) override;
  double adapt(double radius, const Step& step, double rho, Outcome outcome) override;

 private:
  Context& context_;
  const Options& options_;
  Model* model_ = nullptr;
  ForcingTerm forcing_{context_, rules_of(options_).forcing};
  TruncatedCg cg_{context_};
  InnerStop stop_;
};

}  // namespace arcqk
