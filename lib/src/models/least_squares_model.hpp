// A LeastSquaresProblem as a Model: f = |F|^2 / 2, g = J'F, and Gauss-Newton's H = J'J.
// Where the preconditioner is a damped factor of that, H is the preconditioner itself.
#pragma once

#include "krylov/direct_process.hpp"
#include "krylov/normal_process.hpp"
#include "models/model.hpp"
#include "models/robust_loss.hpp"
#include "operators/structured_secant.hpp"

namespace arcqk {

class LeastSquaresModel final : public Model {
 public:
  // The options must outlive the model.
  LeastSquaresModel(Context& context, const Options& options)
      : Model(context, options, Family::least_squares),
        context_(context),
        options_(options),
        loss_(context, options),
        process_(make_normal_process(context, options.krylov)) {}

  // Begins a solve, or refuses a problem that the options cannot serve.
  void begin(const LeastSquaresProblem& problem, Index n);

  double objective(ConstVector x) override;
  double probe_objective(ConstVector x) override;
  void gradient(ConstVector x, Vector gradient) override;
  [[nodiscard]] const char* source(int order) const override {
    return order == 0 ? "residuals" : jacobian_.source(Side::transposed);
  }
  [[nodiscard]] double gradient_error() const override {
    return jacobian_.error_of(trial_.for_model());
  }
  void rescale(ConstVector scales) override { jacobian_.rescale(scales); }
  void bound_diagonal(ConstVector /*sizes*/, Vector diagonal) override {
    jacobian_.return_to_iterate();
    jacobian_.square_columns(diagonal);
  }
  bool is_reckless(ConstVector x, ConstVector d) override;
  void move_to(const Point& point) override;
  bool drop_damping() override {
    const bool was_damped = is_damped();
    wants_newton_ = true;
    return was_damped;
  }
  Process& process() override;
  [[nodiscard]] Krylov krylov() const override;
  void describe(Summary& summary) const override;

 private:
  struct Residuals {
    Buffer<double> raw;
    RowWeights rows;  // these two are empty for a plain sum of squares
    Buffer<double> weighted;

    [[nodiscard]] ConstVector for_model() const { return weighted.size() > 0 ? weighted : raw; }
    [[nodiscard]] Jacobian::Place at(ConstVector x) const {
      return {x, raw, weighted.size() > 0 ? &rows : nullptr};
    }
  };

  [[nodiscard]] bool is_small() const;
  [[nodiscard]] bool may_correct() const;
  [[nodiscard]] bool is_damped() const { return planner().damping().matters() && !wants_newton_; }
  bool has_large_residuals(ConstVector x);
  double cost(ConstVector x, Vector residuals);

  Context& context_;
  const Options& options_;
  const LeastSquaresProblem* problem_ = nullptr;
  RobustLoss loss_;
  Residuals residuals_;  // at the iterate
  Residuals trial_;
  Buffer<double> probed_residuals_;
  Buffer<double> linear_residuals_;  // F + J d, where a round starts
  Jacobian jacobian_{context_, box()};
  GaussNewtonHessian hessian_{context_, jacobian_};
  std::unique_ptr<NormalProcess> process_;
  StructuredSecant corrected_{hessian_};
  bool is_corrected_ = false;  // whether H is more than J'J at the iterate
  Lanczos lanczos_{context_};
  DirectProcess direct_{context_, lanczos_};
  bool wants_newton_ = false;  // at this iterate
  double objective_ = 0;       // at the iterate; NaN before the first
  double trial_objective_ = 0;
};

}  // namespace arcqk
