#include "models/validation.hpp"

#include "base/text.hpp"
#include "kernels/vectors.hpp"
#include "krylov/recurrence.hpp"
#include "options/option_names.hpp"
#include "preconditioners/preconditioner.hpp"

namespace arcqk {

void validate_callbacks(const Problem& problem) {
  if (!problem.objective_and_gradient && !problem.objective)
    refuse("the problem has no objective callback, and no objective_and_gradient");
  if (problem.hessian_matrix && (problem.hessian_values || is_given(problem.hessian_pattern)))
    refuse("give hessian_matrix, or hessian_pattern and hessian_values, not both");
  if (problem.hessian_remainder && !problem.hessian_matrix && !problem.hessian_values)
    refuse("hessian_remainder needs hessian_values or hessian_matrix");
  if (const PredictedSlopes& slopes = problem.slopes; slopes.predict) {
    const auto require = [](const auto& exact, const auto& predicted, const char* name) {
      if (exact && !predicted) refuse("slopes.predict needs slopes.", name, " beside ", name);
    };
    require(problem.hessian_values, slopes.hessian_values, "hessian_values");
    require(problem.hessian_matrix, slopes.hessian_matrix, "hessian_matrix");
    require(problem.hessian_product, slopes.hessian_product, "hessian_product");
    require(problem.hessian_diagonal, slopes.hessian_diagonal, "hessian_diagonal");
  }
  if (!has_gradient(problem) && problem.reduction)
    refuse("the problem has no gradient callback, and differences cannot stand in across ranks");
}

void validate_sizes(const Problem& problem, Index n) {
  if (!problem.coordinates.empty() && length(problem.coordinates) != n) {
    refuse("coordinates has ", length(problem.coordinates),
           " entries; it needs one for each of the ", n, " unknowns");
  }
  const Index given = length(problem.near_null_vectors);
  if (given > 0 && (n == 0 || given % n != 0 || given / n > largest_node)) {
    refuse("near_null_vectors has ", given, " entries; it needs 1 to ", largest_node,
           " vectors of ", n);
  }
  require_finite(problem.coordinates, "coordinates");
  require_finite(problem.near_null_vectors, "near_null_vectors");
}

void validate(const Problem& problem, const Options& options, Hessian source) {
  validate_callbacks(problem);
  if (is_given(problem.preconditioner_matrix.pattern)) {
    if (problem.preconditioner) refuse("give preconditioner or preconditioner_matrix, not both");
    if (problem.reduction) refuse("preconditioner_matrix cannot work across ranks");
  }
  if (options.loss != Loss::linear) refuse("loss=", name_of(options.loss), " is for least squares");
  if (options.method == Method::arcq) {
    if (problem.reduction) refuse("method=arcq cannot work across ranks");
    if (problem.hessian_remainder) refuse("method=arcq cannot factorise a hessian_remainder");
    if (source != Hessian::sparse || !offers_matrix(problem)) {
      refuse("method=arcq factorises the Hessian, so it needs hessian=sparse and hessian_values");
    }
    if (options.preconditioner != Preconditioner::automatic &&
        options.preconditioner != Preconditioner::none) {
      refuse("preconditioner=", name_of(options.preconditioner),
             " is of no use to method=arcq, which factorises the Hessian");
    }
  }
  if (problem.reduction && source == Hessian::sparse) {
    refuse("hessian=", name_of(source), " cannot work across ranks; use products, fd or lbfgs");
  }
  if (source == Hessian::sparse && !offers_matrix(problem)) {
    refuse("hessian=sparse, but the problem has no hessian_values callback and no hessian_pattern");
  }
  if (source == Hessian::products && !problem.hessian_product) {
    refuse("hessian=products, but the problem has no hessian_product callback");
  }
  if (is_for_least_squares(options.krylov)) {
    refuse("krylov=", name_of(options.krylov), " is for least squares; use cg or minres");
  }
}

void validate_for_least_squares(const Options& options) {
  if (options.method == Method::arcq) {
    refuse("method=arcq would have to form J'J; for least squares use arcqk or steihaug");
  }
  if (options.second_order.value_or(false)) {
    refuse("second-order is not for least squares, where J'J shows no negative curvature");
  }
  if (options.krylov != Krylov::automatic && !is_for_least_squares(options.krylov)) {
    refuse("krylov=", name_of(options.krylov), " is not for least squares; use lsqr, lsmr or cgls");
  }
}

Hessian jacobian_source(const LeastSquaresProblem& problem, const Options& options) {
  if (!problem.residuals) refuse("the problem has no residuals callback");
  const bool has_products = problem.jacobian_product && problem.jacobian_transpose_product;
  if (problem.jacobian_matrix && (problem.jacobian_values || is_given(problem.jacobian_pattern)))
    refuse("give jacobian_matrix, or jacobian_pattern and jacobian_values, not both");
  const bool has_values = problem.jacobian_values || problem.jacobian_matrix;
  Hessian source = options.hessian;
  if (source == Hessian::automatic) {
    source = problem.jacobian_product || problem.jacobian_transpose_product || problem.reduction
                 ? Hessian::products
                 : Hessian::fd;
    if (has_values && !(problem.reduction && has_products)) source = Hessian::sparse;
  }
  if (is_quasi_newton(source))
    refuse("hessian=", name_of(source), " is not for least squares; use sparse, products or fd");
  if (source != Hessian::products && problem.reduction) {
    refuse(source == Hessian::fd ? "hessian=fd" : "jacobian_values (hessian=sparse)",
           " cannot work across ranks; supply both products");
  }
  if (source == Hessian::sparse && !has_values) {
    refuse("hessian=sparse, but the problem has no jacobian_values callback");
  }
  if (source == Hessian::products && !has_products) {
    refuse(options.hessian == source ? "hessian=products needs"
                                     : "the problem needs jacobian_values, or",
           " both jacobian_product and jacobian_transpose_product");
  }
  return source;
}

void validate_sizes(const LeastSquaresProblem& problem, Index n) {
  if (problem.residual_count < 0) refuse("residual_count is ", problem.residual_count);
  if (problem.residual_count == 0 && n > 0 && !problem.reduction) {
    refuse("residual_count is 0; set it to the number of residuals");
  }
  Index total = 0;
  for (const Index size : problem.block_sizes) {
    if (size < 1) refuse("block_sizes holds ", size, "; a block has at least 1 unknown");
    if (size > n - total) refuse("block_sizes add up to more than the ", n, " unknowns");
    total += size;
  }
  if (total > 0 && total < n) {
    refuse("block_sizes add up to ", total, ", but x has ", n, " entries");
  }
}

}  // namespace arcqk
