#include "models/smooth_model.hpp"

#include "options/option_names.hpp"

namespace arcqk {

void SmoothModel::begin(const Problem& problem, Index n) {
  problem_ = &problem;
  strategy().begin(problem, matrix_, n);
  gradient_alone_ = [&problem](ConstVector x, Vector gradient) {
    problem.gradient ? problem.gradient(x, gradient)
                     : void(problem.objective_and_gradient(x, gradient));
  };
  for (Buffer<double>& gradient : gradients_)
    gradient.resize(problem.objective_and_gradient ? n : 0);
  differences_.begin();
  const Hessian source = strategy().source();
  if (is_quasi_newton(source)) quasi_newton_.reset(source, n, options_.quasi_newton_pairs);
}

double SmoothModel::objective(ConstVector x) {
  if (!problem_->objective_and_gradient) return probe_objective(x);
  ++context_.monitor.counts.gradient_evaluations;
  return context_.communicator.sum(problem_->objective_and_gradient(x, gradients_[0]));
}

double SmoothModel::probe_objective(ConstVector x) {
  if (problem_->objective) return context_.communicator.sum(problem_->objective(x));
  ++context_.monitor.counts.gradient_evaluations;
  return context_.communicator.sum(problem_->objective_and_gradient(x, gradients_[1]));
}

void SmoothModel::gradient(ConstVector x, Vector gradient) {
  if (problem_->objective_and_gradient) return copy(context_, gradients_[0], gradient);
  ++context_.monitor.counts.gradient_evaluations;
  problem_->gradient(x, gradient);
}

void SmoothModel::move_to(const Point& point) {
  point_ = point;
  if (problem_->prepare) {
    problem_->prepare(point.x);
    context_.communicator.barrier();  // if it threw on another rank, no callback must wait for that
  }
  if (strategy().choose_source()) {
    ++context_.monitor.counts.hessian_evaluations;
    problem_->hessian_values(point.x, matrix_.input());
    matrix_.refresh();
  }
  strategy().update(point.x, move_hessian(strategy().source()));
  if (strategy().is_self_preconditioned() && quasi_newton_.has_new_scale())
    strategy().note_new_norm();
  if (strategy().preconditioner() != nullptr) differences_.expect_preconditioner();
}

SymmetricOperator& SmoothModel::move_hessian(Hessian source) {
  if (source == Hessian::sparse) return matrix_products_;
  if (source == Hessian::products) {
    callback_products_.set(problem_->hessian_product, point_.x, length(point_.x));
    return callback_products_;
  }
  if (source == Hessian::fd) {
    differences_.set(gradient_alone_, point_.x, point_.gradient);
    return differences_;
  }
  quasi_newton_.move_to(point_.x, point_.gradient, point_.gradient_norm);
  return quasi_newton_;
}

Process& SmoothModel::process() {
  const bool is_direct = strategy().is_self_preconditioned();
  lanczos_.set(*curvature().hessian, is_direct ? &quasi_newton_ : strategy().preconditioner(),
               point_.gradient, -1, strategy().float_scale());
  if (is_direct) return direct_;
  return lanczos_;
}

SymmetricOperator& SmoothModel::true_hessian() {
  const Hessian source = strategy().source();
  return move_hessian(is_quasi_newton(source) ? Hessian::fd : source);
}

}  // namespace arcqk
