// A LeastSquaresProblem as a Model: f = |F|^2 / 2, g = J'F, and Gauss-Newton's H = J'J.
#pragma once

#include "krylov/normal_process.hpp"
#include "model/block_metric.hpp"
#include "model/column_scaling.hpp"
#include "solver/model.hpp"
#include "solver/stopping.hpp"

namespace arcqk {

class LeastSquaresModel final : public Model {
 public:
  // Fitted parameters need a far smaller gradient than any fixed tolerance could promise, so the
  // solve goes on for as long as it gains.
  static constexpr DefaultTolerances default_tolerances{1e-8, 1e-8, 0};

  // The options must outlive the model.
  LeastSquaresModel(Context& context, const Options& options);

  // Begins a solve, or refuses a problem that the options cannot serve.
  void bind(const LeastSquaresProblem& problem, Index n);

  double objective(ConstVector x) override;
  void gradient(ConstVector x, Vector gradient) override;
  [[nodiscard]] const char* objective_source() const override { return "residuals"; }
  [[nodiscard]] const char* gradient_source() const override {
    return jacobian_.source(Side::transposed);
  }

  void move_to(const Point& point) override;
  Process& process() override { return *process_; }
  [[nodiscard]] Krylov krylov() const override;
  SymmetricOperator& hessian() override { return hessian_; }
  SymmetricMatrix* sparse_hessian() override { return nullptr; }
  [[nodiscard]] bool metric_is_new() const override { return false; }
  [[nodiscard]] Index inner_step_limit() const override {
    return most_inner_steps(context_.team.unknowns());
  }
  [[nodiscard]] double loosest_inner_residual() const override;
  [[nodiscard]] bool is_worth_polishing(const Point& point) const override;
  void describe(Summary& summary) const override;

 private:
  Metric* update_metric(ConstVector x);

  Context& context_;
  const Options& options_;
  const LeastSquaresProblem* problem_ = nullptr;
  Hessian source_ = Hessian::automatic;
  Preconditioner preconditioner_ = Preconditioner::none;

  double negligible_objective_ = 0;

  // The last iterate at which f had clearly fallen.
  double objective_at_gain_ = 0;
  Index products_at_gain_ = 0;

  Buffer<double> residuals_;  // at the iterate
  Buffer<double> trial_residuals_;
  Jacobian jacobian_;
  GaussNewtonHessian hessian_;
  ColumnScaling scaling_;
  BlockMetric blocks_;
  JacobianUserMetric user_metric_;
  std::unique_ptr<NormalProcess> process_;
};

}  // namespace arcqk
