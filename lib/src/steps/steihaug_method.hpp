// The Steihaug-Toint trust-region method. Its alpha is the region's radius, in the M-norm.
#pragma once

#include "krylov/truncated_cg.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

class SteihaugMethod final : public StepMethod {
 public:
  // The options must outlive the method.
  SteihaugMethod(Context& context, const Options& options) : context_(context), options_(options) {}

  void begin(Index n, Krylov krylov) override;
  double start(const StepSystem& system) override {
    return cg_.start(*system.process, system.krylov);
  }
  double alpha_for(double length) override { return length / cg_.first_length(); }
  std::optional<Step> first_step(double radius, const InnerStop& stop) override;
  std::optional<Step> next_step(double radius) override;
  [[nodiscard]] double next_alpha(double radius, const Step& step, double rho,
                                  Outcome outcome) const override;

 private:
  Context& context_;
  const Options& options_;
  TruncatedCg cg_{context_};
  InnerStop stop_;
};

}  // namespace arcqk
