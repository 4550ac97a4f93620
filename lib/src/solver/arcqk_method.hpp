// ARCqK's steps: the solution of one of many shifted systems on one Krylov space.
#pragma once

#include "krylov/shift_search.hpp"
#include "solver/forcing.hpp"
#include "solver/regularization.hpp"

namespace arcqk {

class ArcqkMethod final : public StepMethod {
 public:
  // The options must outlive the method.
  ArcqkMethod(Context& context, const Options& options);

  void begin(Model& model, const StoppingTest& test, Index n) override;
  std::optional<Step> first_step(const Point& point) override;
  std::optional<Step> next_step() override;
  void learn(const Step& step, const Outcome& outcome) override {
    regularization_.learn(step, outcome);
    forcing_.learn(step);
  }
  [[nodiscard]] double alpha() const override { return regularization_.alpha(); }

 private:
  std::optional<Step> form(const ShiftSolve* solve);

  Context& context_;
  Model* model_ = nullptr;
  Regularization regularization_;
  Forcing forcing_;
  ShiftSearch search_;
  Buffer<double> product_;
};

}  // namespace arcqk
