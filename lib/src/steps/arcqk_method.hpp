// ARCqK's steps: the solution of one of many shifted systems on one Krylov space.
#pragma once

#include "krylov/shift_search.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

class ArcqkMethod final : public StepMethod {
 public:
  ArcqkMethod(Context& context, const Options& options);

  void begin(Index n, Krylov krylov) override;
  double start(const StepSystem& system) override;
  double alpha_for(double length) override;
  std::optional<Step> first_step(double alpha, const InnerStop& stop) override;
  std::optional<Step> next_step(double alpha) override;
  [[nodiscard]] double next_alpha(double alpha, const Step& step, double rho,
                                  Outcome outcome) const override;

 private:
  std::optional<Step> form(const ShiftSolve* solve, double alpha);

  Context& context_;
  const RuleSet& rules_;
  StepSystem system_;
  ShiftSearch search_;
  Buffer<double> product_;
};

}  // namespace arcqk
