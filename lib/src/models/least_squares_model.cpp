#include "models/least_squares_model.hpp"

#include "models/validation.hpp"

namespace arcqk {

void LeastSquaresModel::begin(const LeastSquaresProblem& problem, Index n) {
  problem_ = &problem;
  strategy().begin(problem, jacobian_);
  validate_sizes(problem, n);
  residuals_.resize(problem.residual_count);
  trial_residuals_.resize(problem.residual_count);
  hessian_.reserve(problem.residual_count);
  jacobian_.begin(problem, strategy().source() == Hessian::sparse, n);
}

double LeastSquaresModel::objective(ConstVector x) {
  problem_->residuals(x, trial_residuals_);
  return context_.communicator.sum(dot(context_, trial_residuals_, trial_residuals_)) / 2;
}

void LeastSquaresModel::move_to(const Point& point) {
  std::swap(residuals_, trial_residuals_);
  jacobian_.settle_at(point.x);
  strategy().choose_source();
  process_->set({&jacobian_, strategy().update(point.x, hessian_), residuals_, point.gradient, -1});
}

}  // namespace arcqk
