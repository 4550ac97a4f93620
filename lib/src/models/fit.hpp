// A LeastSquaresProblem: f = |F|^2 / 2, g = J'F, and Gauss-Newton's H = J'J. One class serves both
// sides, since the gradient and H share the Jacobian. Where the preconditioner is a damped factor
// of J'J, H is the preconditioner itself.
#pragma once

#include "krylov/normal_process.hpp"
#include "models/hessian_source.hpp"
#include "models/local_blocks.hpp"
#include "models/robust_loss.hpp"
#include "objective/function.hpp"
#include "operators/difference_operator.hpp"
#include "operators/structured_secant.hpp"
#include "parallel/small_problem.hpp"

namespace arcqk {

class Fit final : public Function, public HessianSource {
 public:
  // The options and the box must outlive the fit.
  Fit(Context& context, const Options& options, const Box& box)
      : context_(context),
        options_(options),
        box_(box),
        loss_(context, options),
        jacobian_(context, box),
        process_(make_normal_process(context, options.krylov)) {}

  // Takes a problem with n unknowns, which must outlive its solve; or refuses one that the options
  // cannot serve.
  void take(const LeastSquaresProblem& problem, Index n);

  [[nodiscard]] Traits traits() const override { return {.is_fit = true}; }
  double value(ConstVector x) override;
  double probe(ConstVector x) override;
  double differentiate(ConstVector x, Vector gradient) override;
  void rescale_differences(ConstVector scales) override { jacobian_.rescale(scales); }
  bool is_reckless(ConstVector x, ConstVector d) override;
  std::optional<Move> take_back_parts(const Point& from, const Move& move) override;
  double stray(ConstVector from, ConstVector step, ConstVector end, Buffer<double>& force) override;
  [[nodiscard]] double leftover() const override { return locals_.leftover(); }
  [[nodiscard]] const char* source(int order) const override {
    return order == 0 ? "residuals" : jacobian_.source(Side::transposed);
  }

  [[nodiscard]] Offer offer() const override { return offer_; }
  void move_to(const Point& point) override;
  SymmetricOperator& ready(Hessian source) override;
  bool follow(const Choices& choices) override;
  Recipe recipe(const Choices& choices, const Face& face) override;
  Process* normal_process(InverseOperator* preconditioner, std::optional<ConstVector> offset,
                          ConstVector gradient) override;
  bool bound_diagonal(ConstVector sizes, Vector diagonal) override;
  [[nodiscard]] const char* layout_name(Hessian source) const override;

  double usual_length(Hessian source, const Point& point) override;
  [[nodiscard]] std::span<const Index> runaways() const override { return locals_.runaways(); }

 private:
  struct Residuals {
    Buffer<double> raw;
    RowWeights rows;  // these two are empty for a plain sum of squares
    Buffer<double> weighted;
    Buffer<double> shares;  // of RobustLoss

    [[nodiscard]] ConstVector for_model() const { return weighted.size() > 0 ? weighted : raw; }
    [[nodiscard]] Jacobian::Place at(ConstVector x) const {
      return {x, raw, weighted.size() > 0 ? &rows : nullptr};
    }
  };

  [[nodiscard]] bool is_small() const;
  [[nodiscard]] bool may_correct() const;
  bool has_large_residuals(ConstVector x);
  // Writes J d, and the rest of the residuals' change to those reached. Returns their squares.
  std::array<double, 2> split_change(ConstVector d, ConstVector reached);
  bool take_back_blocks(ConstVector x, const Move& move);
  bool take_back_rates(ConstVector x, ConstVector d);
  void gradient_beside(ConstVector x, Vector gradient);
  double cost(ConstVector x, Vector residuals);

  Context& context_;
  const Options& options_;
  const Box& box_;
  const LeastSquaresProblem* problem_ = nullptr;
  Offer offer_;
  RobustLoss loss_;
  Residuals residuals_;  // at the iterate
  Residuals trial_;
  Buffer<double> probed_residuals_;
  Buffer<double> linear_residuals_;  // F + J d, where a round starts
  Jacobian jacobian_;
  GaussNewtonHessian hessian_{context_, jacobian_};
  std::unique_ptr<NormalProcess> process_;
  StructuredSecant corrected_{context_, hessian_};
  bool is_factored_ = false;  // whether M is a factor of J'J, without local blocks
  DifferenceOperator::Gradient gradient_ = [this](ConstVector x, Vector g) {
    gradient_beside(x, g);
  };
  DifferenceOperator differences_{context_, box_};
  enum class Model { gauss_newton, corrected, differenced };
  Model model_ = Model::gauss_newton;  // at the iterate
  Index slow_steps_ = 0;
  double objective_ = 0;  // at the iterate; NaN before the first
  double trial_objective_ = 0;
  const double* differentiated_ = nullptr;  // the x to which the trial's Jacobian belongs
  ConstVector x_;
  LocalBlocks locals_{context_};
  double least_damping_ = 0;  // of all local blocks
  Buffer<double> unforeseen_;
  std::array<double, most_small_unknowns> largest_{};  // size of each of a small fit's parameters
  Buffer<double> alone_;                               // the residuals at a probe
  Buffer<double> rest_;                                // of a step
};

}  // namespace arcqk
