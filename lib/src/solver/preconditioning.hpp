// Keeps the metric M of a smooth problem up to date, and chooses it when the user has not.
//
// The automatic choice starts with the cheapest M that may do and moves on when inner solves grow
// long. It goes by counts and never by the clock, so that results can be repeated.
#pragma once

#include "model/callbacks.hpp"
#include "model/cholesky_metric.hpp"
#include "model/diagonal_metric.hpp"

namespace arcqk {

class Preconditioning {
 public:
  Preconditioning(Context& context, const Options& options);

  // Begins a solve, or refuses a preconditioner that the problem cannot supply.
  void bind(const Problem& problem, Hessian source);

  // Whether update() needs the sparse Hessian.
  [[nodiscard]] bool needs_matrix() const { return needs_matrix_; }

  // M at a new iterate, or null for the identity. `matrix` may be null unless it is needed.
  Metric* update(ConstVector x, SymmetricOperator& hessian, SymmetricMatrix* matrix);

  [[nodiscard]] Preconditioner kind() const { return kind_; }

  // Whether the last update() changed the kind.
  [[nodiscard]] bool has_changed() const { return has_changed_; }

  // An inner solve this long should end, so that a better M can be tried.
  [[nodiscard]] Index step_limit() const;

 private:
  void reconsider(ConstVector x, SymmetricOperator& hessian, SymmetricMatrix* matrix);
  void consider_cholesky(const SymmetricMatrix& matrix, Index products);
  Metric* build(ConstVector x, SymmetricOperator& hessian, SymmetricMatrix* matrix);
  Metric* estimate(ConstVector x, SymmetricOperator& hessian);
  double measure_rows(ConstVector x, SymmetricOperator& hessian, SymmetricMatrix* matrix);

  Context& context_;
  const Options& options_;
  const Problem* problem_ = nullptr;
  bool automatic_ = false;
  bool needs_matrix_ = false;
  Preconditioner kind_ = Preconditioner::none;
  bool has_changed_ = false;
  bool rows_are_measured_ = false;

  bool is_first_update_ = true;
  bool may_factor_ = false;
  Index products_at_update_ = 0;
  Index products_at_probe_ = 0;
  double spread_ = 0;                        // of the rows' sizes, in powers of two
  Index products_for_cholesky_ = unlimited;  // in one solve; from there on a factor may pay

  CallbackMetric user_;
  DiagonalMetric diagonal_;
  CholeskyMetric cholesky_;
};

}  // namespace arcqk
