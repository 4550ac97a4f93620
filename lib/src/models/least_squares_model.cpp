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
  loss_.begin(problem);
  for (Residuals* residuals : {&residuals_, &trial_}) {
    residuals->raw.resize(problem.residual_count);
    residuals->weights.resize(loss_.is_linear() ? 0 : problem.residual_count);
    residuals->weighted.resize(residuals->weights.size());
  }
  hessian_.reserve(problem.residual_count);
  jacobian_.begin(problem, strategy().source(), n);
}

double LeastSquaresModel::cost(ConstVector x, Vector residuals) {
  problem_->residuals(x, residuals);
  return context_.communicator.sum(loss_.cost(residuals));
}

double LeastSquaresModel::objective(ConstVector x) {
  return trial_objective_ = cost(x, trial_.raw);
}

double LeastSquaresModel::probe_objective(ConstVector x) {
  probed_residuals_.resize(residuals_.raw.size());
  return cost(x, probed_residuals_);
}

// Fletcher and Xu's sign is that f falls by less than a fifth. So it does along a curved valley,
// where Gauss-Newton is the better model; but there F is small beside the terms J x.
bool LeastSquaresModel::has_large_residuals(ConstVector x) {
  if (!(trial_objective_ > 0.8 * objective_)) return false;
  probed_residuals_.resize(residuals_.raw.size());
  const double terms = jacobian_.multiply_add(Side::plain, 1, x, 0, trial_.raw, probed_residuals_);
  return 2 * trial_objective_ > 1e-3 * terms;
}

void LeastSquaresModel::gradient(ConstVector x, Vector gradient) {
  ++context_.monitor.counts.gradient_evaluations;
  corrected_.skip_step();
  if (may_correct() && has_large_residuals(x)) {
    const Vector lagged = corrected_.lagged_gradient(length(x));
    fill(context_, 0, lagged);
    jacobian_.multiply_add(Side::transposed, 1, trial_.raw, 0, lagged, lagged);
  }
  if (!loss_.is_linear()) {
    // While f falls fast the outliers are not known yet, and their pull must count as curvature.
    const double fall = (objective_ - trial_objective_) / trial_objective_;
    loss_.weigh(trial_.raw, fall < 0.03 ? std::max(30 * fall, 0.03) : 1, trial_.weights,
                trial_.weighted);
  }
  jacobian_.multiply_transposed_at({x, trial_.raw, trial_.weights}, trial_.for_model(), gradient);
}

void LeastSquaresModel::move_to(const Point& point) {
  std::swap(residuals_, trial_);
  jacobian_.settle_at({point.x, residuals_.raw, residuals_.weights});
  objective_ = point.objective;
  const bool is_corrected = may_correct() && corrected_.move_to(point.x, point.whole_gradient);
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
    linear_residuals_.resize(residuals_.raw.size());
    jacobian_.multiply_add(Side::plain, 1, *offset(), 1, residuals_.for_model(), linear_residuals_);
  }
  process_->set({&jacobian_, preconditioner, offset() ? linear_residuals_ : residuals_.for_model(),
                 right_side(), -1});
  return *process_;
}

}  // namespace arcqk
