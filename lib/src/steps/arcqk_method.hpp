// ARCqK's steps: the solution of one of many shifted systems on one Krylov space.
#pragma once

#include "krylov/shift_search.hpp"
#include "steps/forcing_term.hpp"

namespace arcqk {

class ArcqkMethod final : public StepMethod {
 public:
  ArcqkMethod(Context& context, const Options& options);

  void begin(Model& model, Index n) override;
  bool start(const Point& point, double noise) override;
  double alpha_for(double length) override;
  std::optional<Step> first_step(double alpha, const Accuracy& accuracy) override;
  std::optional<Step> next_step(double& alpha) override;
  double adapt(double alpha, const Step& step, double rho, Outcome outcome) override;

 private:
  std::optional<Step> form(const ShiftSolve* solve);

  Context& context_;
  const RuleSet& rules_;
  Model* model_ = nullptr;
  ForcingTerm forcing_{context_, rules_.forcing};
  ShiftSearch search_;
  Buffer<double> product_;
};

}  // namespace arcqk
