#include "preconditioners/matrix_inverse.hpp"

namespace arcqk {

InverseOperator& MatrixInverse::build(const Problem& problem, ConstVector x) {
  constexpr const char* name = "preconditioner_matrix";
  const auto& [pattern, values] = problem.preconditioner_matrix;
  matrix_.set_pattern(pattern, name, length(x));
  if (values.size() != matrix_.input().size())
    refuse(name, " has ", length(values), " values; its pattern needs ", length(matrix_.input()));
  require_finite(values, name);
  copy(context_, values, matrix_.input());
  matrix_.refresh();
  matrix_.check_symmetry(pattern, name, 1e-6);
  for (Index i = 0; i < length(x); ++i) {
    if (const double entry = matrix_.rows().at(i, i); entry <= 0)
      refuse(name, " must be positive definite, but has ", entry, " on its diagonal, in row ", i,
             " (counting from 0)");
  }
  const Curvature at{
      .smooth = &problem, .face = &all_free_, .x = x, .hessian = &products_, .matrix = &matrix_};
  cholesky_.set_up();
  if (multigrid_.costs(at) && !has_small_factor(at)) {
    multigrid_.set_up();
    multigrid_.build(at);
    if (multigrid_.helps()) return multigrid_;
  }
  cholesky_.build(at);
  return cholesky_;
}

// An exact solve saves gradients, which are dear. But only a line or a surface has a small factor,
// and rows as long as a solid's are not worth the ordering.
bool MatrixInverse::has_small_factor(const Curvature& at) {
  constexpr Index longest_row = 6;     // of the triangle
  constexpr double dearest_step = 50;  // in products
  if (matrix_.stored().triangle_entries() > longest_row * length(at.x)) return false;
  cholesky_.study(at);
  const std::optional<Costs> costs = cholesky_.costs(at);
  return costs && costs->step <= dearest_step;
}

}  // namespace arcqk
