#include "steps/correction.hpp"

#include "kernels/vectors.hpp"
#include "krylov/shift_solve.hpp"

namespace arcqk {
namespace {

constexpr Index most_steps = 8;

}  // namespace

std::optional<Step> Correction::correct(Model& model, const Point& point, const Step& step,
                                        ConstVector last, ConstVector gradient, double least_gain) {
  const Index n = length(step.d);
  const Strategy& strategy = model.strategy();
  SymmetricOperator& hessian = *model.curvature().hessian;
  error_.resize(n);
  context_.monitor.before_product();
  if (strategy.float_scale()) {
    const double unit = *strategy.float_scale();
    through_floats(context_, step.d, error_, unit, work_, [&](ConstFloats in, Floats out) {
      hessian.in_floats()->multiply_add(1 / unit, in, 0, in, out);
    });
  } else {
    hessian.multiply_add(1, step.d, 0, step.d, error_);
  }
  generate(context_, error_, [&](Index i) { return gradient[i] - point.gradient[i] - error_[i]; });

  // A strong preconditioner would bring in the soft directions, along the valley.
  InverseOperator* scaling = nullptr;
  if (strategy.preconditioner() != nullptr) {
    diagonal_.set_up();
    diagonal_.update(model.curvature());
    if (!strategy.float_scale() || diagonal_.float_inverse() != nullptr) scaling = &diagonal_;
  }
  const double step_length = norm(context_, step.d);
  basis_.reserve(n, most_steps + 1);
  column_.reserve(n, 1);
  lanczos_.set(hessian, scaling, error_, -1, strategy.float_scale());
  basis_.start(lanczos_);
  ShiftSolve solve(Krylov::cg, 0, basis_, {.relative_residual = 0.2, .most_steps = most_steps});
  while (solve.is_running()) {
    basis_.extend();
    ShiftSolve longer = solve;
    longer.catch_up(basis_);
    if (!(longer.norm() <= step_length)) break;
    solve = longer;
  }
  if (solve.steps() == 0) return {};
  column_.start(Krylov::cg, 0, basis_);
  updater_.update(basis_, std::array{ColumnUpdate{&column_, solve.steps(), false}});
  const ConstVector c = column_.x();
  const double curvature = solve.b_dot_x();
  if (!(-dot(context_, gradient, c) - curvature / 2 >= least_gain)) return {};
  corrected_.resize(n);
  Step result = step;
  result.slope = -combine(context_, 1, last, 1, c, corrected_, point.gradient);
  result.d = corrected_;
  return result;
}

}  // namespace arcqk
