// A LeastSquaresProblem as a Model: f = |F|^2 / 2, g = J'F, and Gauss-Newton's H = J'J.
#pragma once

#include "krylov/lanczos.hpp"
#include "krylov/normal_process.hpp"
#include "models/model.hpp"
#include "operators/structured_secant.hpp"

namespace arcqk {

class LeastSquaresModel final : public Model {
 public:
  // The options must outlive the model.
  LeastSquaresModel(Context& context, const Options& options)
      : Model(context, options, Family::least_squares),
        context_(context),
        process_(make_normal_process(context, options.krylov)) {}

  // Begins a solve, or refuses a problem that the options cannot serve.
  void begin(const LeastSquaresProblem& problem, Index n);

  double objective(ConstVector x) override;
  double probe_objective(ConstVector x) override;
  void gradient(ConstVector x, Vector gradient) override;
  [[nodiscard]] const char* source(int order) const override {
    return order == 0 ? "residuals" : jacobian_.source(Side::transposed);
  }
  void move_to(const Point& point) override;
  Process& process() override;

 private:
  bool has_large_residuals(ConstVector x);
  double half_square(ConstVector x, Vector residuals);

  Context& context_;
  const LeastSquaresProblem* problem_ = nullptr;
  Buffer<double> residuals_;  // at the iterate
  Buffer<double> trial_residuals_;
  Buffer<double> probed_residuals_;
  Buffer<double> linear_residuals_;  // F + J d, where a round starts
  Jacobian jacobian_{context_};
  GaussNewtonHessian hessian_{context_, jacobian_};
  std::unique_ptr<NormalProcess> process_;
  StructuredSecant corrected_{hessian_};
  Lanczos lanczos_{context_};
  double objective_ = 0;  // at the iterate; NaN before the first
  double trial_objective_ = 0;
};

}  // namespace arcqk
