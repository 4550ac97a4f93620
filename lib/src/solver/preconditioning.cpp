#include "solver/preconditioning.hpp"

#include <cmath>

#include "base/text.hpp"
#include "solver/model.hpp"
#include "solver/option_names.hpp"

namespace arcqk {

Preconditioning::Preconditioning(Context& context, const Options& options)
    : context_(context),
      options_(options),
      user_(context),
      diagonal_(context),
      cholesky_(context) {}

void Preconditioning::bind(const Problem& problem, Hessian source) {
  problem_ = &problem;
  kind_ = options_.preconditioner;
  automatic_ = false;
  if (kind_ == Preconditioner::automatic) {
    const bool plain = options_.rules != Rules::tuned || options_.method == Method::arcq;
    kind_ = problem.preconditioner && !plain ? Preconditioner::user : Preconditioner::none;
    automatic_ =
        !plain && !problem.preconditioner && source != Hessian::lbfgs && source != Hessian::sr1;
  }

  const bool has_matrix = problem.hessian_values && !problem.reduction;
  const bool factors = kind_ == Preconditioner::banded || kind_ == Preconditioner::cholesky;
  const auto reject = [&](const char* reason) {
    refuse("preconditioner=", name_of(kind_), reason);
  };
  if (kind_ == Preconditioner::block_diagonal) reject(" is for least squares");
  if (kind_ != Preconditioner::none && options_.method == Method::arcq) {
    reject(" is of no use to method=arcq, which factorises the Hessian");
  }
  if (kind_ == Preconditioner::user && !problem.preconditioner) {
    reject(", but the problem has no preconditioner callback");
  }
  if (factors && problem.reduction) reject(" cannot work across ranks");
  if (factors && !has_matrix)
    reject(" needs a sparse Hessian, and the problem has no hessian_values");
  // The row sums of a nearly dense Hessian cost far more than their estimate.
  constexpr Index longest_summed_row = 100;
  const SparsePattern& pattern = problem.hessian_pattern;
  const bool prefers_estimate =
      problem.hessian_product && pattern.value_count() > longest_summed_row * pattern.rows();
  needs_matrix_ = factors || (kind_ == Preconditioner::diagonal && has_matrix && !prefers_estimate);

  is_first_update_ = true;
  products_at_update_ = 0;
  // A well-conditioned problem on a grid needs fewer steps than this, and is never analysed.
  const auto n = static_cast<double>(context_.team.unknowns());
  products_for_cholesky_ = 20 + static_cast<Index>(std::sqrt(n));
  cholesky_.restart();
}

Metric* Preconditioning::update(ConstVector x, SymmetricOperator& hessian,
                                SymmetricMatrix* matrix) {
  const Preconditioner before = kind_;
  rows_are_measured_ = false;
  may_factor_ = automatic_ && matrix != nullptr;
  if (automatic_) reconsider(x, hessian, matrix);
  has_changed_ = kind_ != before;
  Metric* metric = build(x, hessian, matrix);
  is_first_update_ = false;
  products_at_update_ = context_.watch.counts.hessian_products;
  return metric;
}

Metric* Preconditioning::build(ConstVector x, SymmetricOperator& hessian, SymmetricMatrix* matrix) {
  if (kind_ == Preconditioner::none) return nullptr;
  if (kind_ == Preconditioner::user) {
    user_.set(problem_->preconditioner, x);
    return &user_;
  }
  const bool factors = kind_ != Preconditioner::diagonal;
  if (factors && cholesky_.is_fresh()) return &cholesky_;
  if (matrix == nullptr && !problem_->hessian_diagonal) return estimate(x, hessian);
  if (!rows_are_measured_) measure_rows(x, hessian, matrix);
  diagonal_.build(!factors && !is_first_update_ && !has_changed_);
  if (!factors) return &diagonal_;
  cholesky_.analyze(*matrix, kind_ == Preconditioner::banded ? options_.bandwidth : unlimited);
  cholesky_.factorize(*matrix, diagonal_.floored_sizes());
  return &cholesky_;
}

// An estimate from products serves until the solves have taken twice as many as it did. It is left
// unused if the rows differ by little more than its own noise, which would spoil a clustered
// spectrum.
Metric* Preconditioning::estimate(ConstVector x, SymmetricOperator& hessian) {
  constexpr double least_spread = 0.75;
  const bool is_first = is_first_update_ || has_changed_;
  const Index products = context_.watch.counts.hessian_products - products_at_probe_;
  if (is_first || products >= 2 * DiagonalMetric::probes) {
    if (!rows_are_measured_) measure_rows(x, hessian, nullptr);
    diagonal_.build(!is_first);
  }
  return spread_ >= least_spread ? &diagonal_ : nullptr;
}

Index Preconditioning::step_limit() const {
  return std::min(most_inner_steps(context_.team.unknowns()),
                  may_factor_ ? products_for_cholesky_ : unlimited);
}

void Preconditioning::reconsider(ConstVector x, SymmetricOperator& hessian,
                                 SymmetricMatrix* matrix) {
  const Index last_solve = context_.watch.counts.hessian_products - products_at_update_;
  if (may_factor_ && last_solve >= products_for_cholesky_) consider_cholesky(*matrix, last_solve);
  if (kind_ != Preconditioner::none) return;

  // Where f is not convex a scaling tends to cost iterations, and those are dearer than products.
  // So it is taken up only for slow solves, or for rows that differ eightfold. Looking costs about
  // two products, or six if the rows must be probed, which also blurs their sizes.
  const bool known = matrix != nullptr || problem_->hessian_diagonal;
  const bool is_slow = last_solve >= (known ? 25 : 100);
  if (!is_slow && !(known && is_first_update_)) return;
  const double spread = measure_rows(x, hessian, matrix);
  if (spread > (known && is_slow ? 0.5 : 3)) kind_ = Preconditioner::diagonal;
}

void Preconditioning::consider_cholesky(const SymmetricMatrix& matrix, Index products) {
  const SparseCholesky& factors = cholesky_.analyze(matrix, unlimited);
  const auto entries = static_cast<double>(matrix.lower().entry_count());
  const auto n = static_cast<double>(matrix.lower().rows());
  // In the time of one multiply-add in a SIMD product. The factor is used by scalar code, about
  // twice for each factorisation that succeeds, and in a few steps of each solve.
  const double step_cost = 2 * entries + 8 * n;
  const double factor_cost = 3 * factors.factorization_flops() + 40 * factors.factor_entries();
  const double break_even = factor_cost / step_cost;
  constexpr double always_affordable_entries = 3e7;
  if (factors.factor_entries() > std::max(10 * entries + 30 * n, always_affordable_entries)) {
    products_for_cholesky_ = unlimited;
  } else if (static_cast<double>(products) >= break_even) {
    kind_ = Preconditioner::cholesky;
    products_for_cholesky_ = unlimited;
  } else {
    products_for_cholesky_ = static_cast<Index>(std::ceil(break_even));
  }
}

double Preconditioning::measure_rows(ConstVector x, SymmetricOperator& hessian,
                                     SymmetricMatrix* matrix) {
  const char* source = hessian.source();
  if (matrix != nullptr) {
    source = "hessian_values";
    diagonal_.take_row_sums(*matrix);
  } else if (problem_->hessian_diagonal) {
    source = "hessian_diagonal";
    problem_->hessian_diagonal(x, diagonal_.sizes(length(x)));
  } else {
    diagonal_.probe(hessian, length(x));
    products_at_probe_ = context_.watch.counts.hessian_products;
  }
  rows_are_measured_ = true;
  return spread_ = diagonal_.measure(source);
}

}  // namespace arcqk
