#include "models/smooth_model.hpp"

#include <numeric>

#include "models/validation.hpp"
#include "options/option_names.hpp"

namespace arcqk {

void SmoothModel::begin(const Problem& problem, Index n) {
  problem_ = &problem;
  box().set(problem.lower_bounds, problem.upper_bounds, n);
  strategy().begin(problem, matrix_, n);
  strategy().begin_face(box().exists(), n);
  point_.number = -1;
  gradient_alone_ = [this](ConstVector x, Vector gradient) {
    if (problem_->gradient) return problem_->gradient(x, gradient);
    if (problem_->objective_and_gradient)
      return void(problem_->objective_and_gradient(x, gradient));
    context_.monitor.before_objective();
    difference_objective(x, problem_->objective(x), gradient);
  };
  gradient_error_ = 0;
  if (!has_gradient(problem)) {
    one_row_.allocate(1, n);
    one_row_.offsets[0] = 0;
    one_row_.offsets[1] = n;
    std::iota(one_row_.columns.begin(), one_row_.columns.end(), 0);
    central_.begin(one_row_, n);
  }
  for (Buffer<double>& gradient : gradients_)
    gradient.resize(problem.objective_and_gradient ? n : 0);
  differences_.begin();
  const Hessian source = strategy().source();
  if (is_quasi_newton(source)) quasi_newton_.reset(source, n, options_.quasi_newton_pairs);
}

double SmoothModel::objective(ConstVector x) {
  if (!problem_->objective_and_gradient) return objective_ = probe_objective(x);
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
  if (problem_->gradient) return problem_->gradient(x, gradient);
  difference_objective(x, objective_, gradient);
  gradient_error_ = central_.error_of(std::array{1.0});
}

void SmoothModel::difference_objective(ConstVector x, double f, Vector gradient) {
  central_.evaluate([this](ConstVector at, Vector value) { value[0] = problem_->objective(at); }, x,
                    {&f, 1}, gradient);
}

void SmoothModel::evaluate_matrix() {
  ++context_.monitor.counts.hessian_evaluations;
  if (problem_->hessian_values) {
    problem_->hessian_values(point_.x, matrix_.input());
    matrix_.refresh();
    // Loosely, as it may come from differences.
    return matrix_.check_symmetry(problem_->hessian_pattern, "the Hessian", 1e-3);
  }
  compressed_.evaluate(move_hessian(problem_->hessian_product ? Hessian::products : Hessian::fd),
                       point_.x, matrix_);
  matrix_.refresh_layout();
}

void SmoothModel::move_to(const Point& point) {
  const bool is_new = std::exchange(point_, point).number != point.number;
  hold_pressed(point);
  if (problem_->prepare && is_new) {
    problem_->prepare(point.x);
    context_.communicator.barrier();  // if it threw on another rank, no callback must wait for that
  }
  strategy().note_gradient(point.gradient_norm);
  if (strategy().choose_source()) evaluate_matrix();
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
    differences_.set(gradient_alone_, point_.x, point_.whole_gradient);
    return differences_;
  }
  quasi_newton_.move_to(point_.x, point_.whole_gradient, point_.gradient_norm);
  return quasi_newton_;
}

Process& SmoothModel::process() {
  const Face& face = strategy().face();
  const bool is_own = strategy().is_self_preconditioned();
  SymmetricOperator& hessian = *curvature().hessian;
  lanczos_.set(face.has_springs() ? on_face_.set(hessian, face, false) : hessian,
               strategy().on_face(is_own ? &quasi_newton_ : strategy().preconditioner()),
               right_side(), -1, strategy().float_scale());
  if (is_own && !face.holds_any()) return direct_;
  return lanczos_;
}

// Its vector need not be as long as those of the process.
double SmoothModel::multiply(double a, ConstVector v, Vector w) {
  differences_.expect_preconditioner();
  const double product = Model::multiply(a, v, w);
  differences_.expect_preconditioner();
  return product;
}

SymmetricOperator& SmoothModel::true_hessian() {
  const Hessian source = strategy().source();
  SymmetricOperator& hessian = move_hessian(is_quasi_newton(source) ? Hessian::fd : source);
  hold_pressed(point_);
  return strategy().face().holds_any() ? on_face_.set(hessian, strategy().face(), true) : hessian;
}

}  // namespace arcqk
