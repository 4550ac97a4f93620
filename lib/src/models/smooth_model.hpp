// A Problem as a Model.
#pragma once

#include "krylov/direct_process.hpp"
#include "models/model.hpp"
#include "operators/central_differences.hpp"
#include "operators/compressed_hessian.hpp"
#include "operators/difference_operator.hpp"
#include "operators/quasi_newton.hpp"

namespace arcqk {

class SmoothModel final : public Model {
 public:
  // The options must outlive the model.
  SmoothModel(Context& context, const Options& options)
      : Model(context, options, Family::smooth), context_(context), options_(options) {}

  // Begins a solve, or refuses a problem that the options cannot serve.
  void begin(const Problem& problem, Index n);

  double objective(ConstVector x) override;
  double probe_objective(ConstVector x) override;
  void gradient(ConstVector x, Vector gradient) override;
  [[nodiscard]] const char* source(int order) const override {
    if (problem_->objective_and_gradient) return "objective_and_gradient";
    return order == 0 || !problem_->gradient ? "objective" : "gradient";
  }
  [[nodiscard]] double gradient_error() const override { return gradient_error_; }
  [[nodiscard]] bool has_only_values() const override;
  void rescale(ConstVector scales) override;
  void bound_diagonal(ConstVector sizes, Vector diagonal) override;
  void move_to(const Point& point) override;
  double usual_length(double x_norm) override;
  Process& process() override;
  [[nodiscard]] Krylov krylov() const override {
    return options_.krylov != Krylov::automatic ? options_.krylov : Krylov::cg;
  }
  void describe(Summary& summary) const override;
  double multiply(double a, ConstVector v, Vector w) override;
  SymmetricOperator& true_hessian() override;

 private:
  Facts find_facts(Index n);
  [[nodiscard]] Index count_pairs(Hessian source) const;

  // Whether L-BFGS may start from a preconditioner, or from a diagonal of its own.
  [[nodiscard]] bool allows_base() const;

  // Whether M is the L-BFGS matrix itself.
  [[nodiscard]] bool is_self_preconditioned(Hessian source) const;

  double both(ConstVector x, Vector gradient);
  void difference_objective(ConstVector x, double f, Vector gradient);
  void evaluate_matrix();
  SymmetricOperator& move_hessian(Hessian source);

  Context& context_;
  const Options& options_;
  const Problem* problem_ = nullptr;
  DifferenceOperator::Gradient gradient_alone_;
  std::array<Buffer<double>, 2>
      gradients_;  // that came with the last objective(), and with a probe
  Point point_;

  SymmetricMatrix matrix_{context_};
  MatrixOperator matrix_products_{matrix_, "hessian_values"};
  CallbackOperator callback_products_{context_, "hessian_product"};
  DifferenceOperator differences_{context_, box()};
  FaceOperator on_face_;
  CompressedHessian compressed_{context_};
  CholmodRows one_row_;  // the gradient's pattern, where it comes from differences
  CentralDifferences central_{context_, box()};
  double objective_ = 0;  // the last
  double gradient_error_ = 0;
  Buffer<double> work_;
  QuasiNewton quasi_newton_{context_};
  Lanczos lanczos_{context_};
  DirectProcess direct_{context_, lanczos_};
};

}  // namespace arcqk
