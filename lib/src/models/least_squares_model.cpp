#include "models/least_squares_model.hpp"

#include "models/validation.hpp"

namespace arcqk {

void LeastSquaresModel::begin(const LeastSquaresProblem& problem, Index n) {
  problem_ = &problem;
  strategy().begin(problem, jacobian_);
  validate_sizes(problem, n);
  box().set(problem.lower_bounds, problem.upper_bounds, n);
  strategy().begin_face(box().exists(), n);
  objective_ = NAN;
  corrected_.begin();
  residuals_.resize(problem.residual_count);
  trial_residuals_.resize(problem.residual_count);
  hessian_.reserve(problem.residual_count);
  jacobian_.begin(problem, strategy().source() == Hessian::sparse, n);
}

double LeastSquaresModel::half_square(ConstVector x, Vector residuals) {
  problem_->residuals(x, residuals);
  return context_.communicator.sum(dot(context_, residuals, residuals)) / 2;
}

double LeastSquaresModel::objective(ConstVector x) {
  return trial_objective_ = half_square(x, trial_residuals_);
}

double LeastSquaresModel::probe_objective(ConstVector x) {
  probed_residuals_.resize(residuals_.size());
  return half_square(x, probed_residuals_);
}

// Fletcher and Xu's sign is that f falls by less than a fifth. So it does along a curved valley,
// where Gauss-Newton is the better model; but there F is small beside the terms J x.
bool LeastSquaresModel::has_large_residuals(ConstVector x) {
  if (!(trial_objective_ > 0.8 * objective_)) return false;
  probed_residuals_.resize(residuals_.size());
  const double terms =
      jacobian_.multiply_add(Side::plain, 1, x, 0, trial_residuals_, probed_residuals_);
  return 2 * trial_objective_ > 1e-3 * terms;
}

void LeastSquaresModel::gradient(ConstVector x, Vector gradient) {
  ++context_.monitor.counts.gradient_evaluations;
  corrected_.skip_step();
  if (strategy().may_correct_gauss_newton() && has_large_residuals(x)) {
    const Vector lagged = corrected_.lagged_gradient(length(x));
    fill(context_, 0, lagged);
    jacobian_.multiply_add(Side::transposed, 1, trial_residuals_, 0, lagged, lagged);
  }
  jacobian_.multiply_transposed_at(x, trial_residuals_, gradient);
}

void LeastSquaresModel::move_to(const Point& point) {
  std::swap(residuals_, trial_residuals_);
  jacobian_.settle_at(point.x);
  objective_ = point.objective;
  const bool is_corrected =
      strategy().may_correct_gauss_newton() && corrected_.move_to(point.x, point.whole_gradient);
  hold_pressed(point);
  strategy().choose_source(is_corrected);
  SymmetricOperator& hessian =
      is_corrected ? static_cast<SymmetricOperator&>(corrected_) : hessian_;
  strategy().update(point.x, hessian);
}

Process& LeastSquaresModel::process() {
  InverseOperator* preconditioner = strategy().on_face(strategy().preconditioner());
  if (strategy().krylov() == Krylov::cg) {
    lanczos_.set(*curvature().hessian, preconditioner, right_side(), -1);
    return lanczos_;
  }
  if (offset()) {
    linear_residuals_.resize(residuals_.size());
    jacobian_.multiply_add(Side::plain, 1, *offset(), 1, residuals_, linear_residuals_);
  }
  process_->set(
      {&jacobian_, preconditioner, offset() ? linear_residuals_ : residuals_, right_side(), -1});
  return *process_;
}

}  // namespace arcqk
