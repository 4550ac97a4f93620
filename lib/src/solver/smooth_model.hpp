// A Problem as a Model.
#pragma once

#include "krylov/direct_process.hpp"
#include "model/callbacks.hpp"
#include "model/difference_operator.hpp"
#include "model/quasi_newton.hpp"
#include "solver/model.hpp"
#include "solver/preconditioning.hpp"
#include "solver/stopping.hpp"

namespace arcqk {

// Refuses a problem that lacks a callback which it must have.
void check_callbacks(const Problem& problem);

class SmoothModel final : public Model {
 public:
  static constexpr DefaultTolerances default_tolerances{1e-8, 1e-10, 1e-5};

  // The options must outlive the model.
  SmoothModel(Context& context, const Options& options);

  // Begins a solve, or refuses a problem that the options cannot serve.
  void bind(const Problem& problem, Index n);

  double objective(ConstVector x) override;
  void gradient(ConstVector x, Vector gradient) override { problem_->gradient(x, gradient); }
  [[nodiscard]] const char* objective_source() const override { return "objective"; }
  [[nodiscard]] const char* gradient_source() const override { return "gradient"; }

  void move_to(const Point& point) override;
  Process& process() override;
  [[nodiscard]] Krylov krylov() const override;
  SymmetricOperator& hessian() override;
  SymmetricOperator& true_hessian() override;
  bool sharpen() override;
  SymmetricMatrix* sparse_hessian() override;
  [[nodiscard]] bool metric_is_new() const override;
  [[nodiscard]] Index inner_step_limit() const override;
  bool vouches_for(double step_norm, double residual) override;
  void describe(Summary& summary) const override;

 private:
  [[nodiscard]] bool is_quasi_newton() const {
    return source_ == Hessian::lbfgs || source_ == Hessian::sr1;
  }

  void defer_dense_matrix(Index n);

  Context& context_;
  const Options& options_;
  const Problem* problem_ = nullptr;
  Hessian source_ = Hessian::automatic;
  bool needs_matrix_ = false;
  bool is_own_metric_ = false;           // whether M is the L-BFGS matrix itself
  bool may_narrow_ = false;              // whether inner solves may store floats
  std::optional<double> narrowed_size_;  // while they do, the Hessian's largest entry
  Point point_;
  Index products_at_move_ = 0;
  Index products_for_matrix_ =
      unlimited;  // in one inner solve; then the sparse Hessian is taken up

  SymmetricMatrix matrix_;
  MatrixOperator matrix_products_;
  CallbackOperator callback_products_;
  DifferenceOperator differences_;
  QuasiNewton quasi_newton_;
  Preconditioning preconditioning_;
  Lanczos lanczos_;
  DirectProcess direct_;
};

}  // namespace arcqk
