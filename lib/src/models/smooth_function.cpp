#include "models/smooth_function.hpp"

#include <numeric>

#include "kernels/vectors.hpp"
#include "models/validation.hpp"

namespace arcqk {

void SmoothFunction::begin(const Problem& problem, Index n) {
  problem_ = &problem;
  for (Buffer<double>& gradient : gradients_)
    gradient.resize(problem.objective_and_gradient ? n : 0);
  if (has_gradient(problem)) return;
  one_row_.offsets.resize(2);
  one_row_.offsets[0] = 0;
  one_row_.offsets[1] = n;
  one_row_.allocate(context_.executor, n, Symmetry::general);
  std::iota(one_row_.columns.begin(), one_row_.columns.end(), 0);
  central_.begin(one_row_, n);
}

Traits SmoothFunction::traits() const { return {.has_only_values = !has_gradient(*problem_)}; }

const char* SmoothFunction::source(int order) const {
  if (problem_->objective_and_gradient) return "objective_and_gradient";
  return order == 0 || !problem_->gradient ? "objective" : "gradient";
}

double SmoothFunction::value(ConstVector x) {
  return value_ = problem_->objective_and_gradient ? both(x, gradients_[0]) : probe(x);
}

double SmoothFunction::probe(ConstVector x) {
  if (!problem_->objective) return both(x, gradients_[1]);
  return context_.communicator.sum(
      context_.monitor.timed(&Times::objective, problem_->objective, x));
}

double SmoothFunction::both(ConstVector x, Vector gradient) {
  context_.monitor.before_gradient(true);
  return context_.communicator.sum(
      context_.monitor.timed(&Times::gradient, problem_->objective_and_gradient, x, gradient));
}

double SmoothFunction::differentiate(ConstVector x, Vector gradient) {
  if (problem_->objective_and_gradient) {
    copy(context_, gradients_[0], gradient);
    return 0;
  }
  ++context_.monitor.counts.gradient_evaluations;
  if (problem_->gradient) {
    gradient_alone(x, gradient);
    return 0;
  }
  difference(x, value_, gradient);
  return central_.error_of(std::array{1.0});
}

void SmoothFunction::gradient_alone(ConstVector x, Vector gradient) {
  const auto lap = context_.monitor.time(&Times::gradient);
  if (problem_->gradient) return problem_->gradient(x, gradient);
  if (problem_->objective_and_gradient) return void(problem_->objective_and_gradient(x, gradient));
  context_.monitor.before_objective();
  difference(x, problem_->objective(x), gradient);
}

void SmoothFunction::difference(ConstVector x, double f, Vector gradient) {
  central_.evaluate([this](ConstVector at, Vector value) { value[0] = problem_->objective(at); }, x,
                    {&f, 1}, gradient);
}

double SmoothFunction::stray(ConstVector from, ConstVector step, ConstVector end,
                             Buffer<double>& force) {
  if (!problem_->slopes.stray_force) return 0;
  force.resize(length(from));
  const double energy = context_.communicator.sum(context_.monitor.timed(
      &Times::gradient, problem_->slopes.stray_force, from, step, end, force));
  return energy > 0 && std::isfinite(norm(context_, force)) ? energy : 0;
}

void SmoothFunction::rescale_differences(ConstVector scales) {
  if (!has_gradient(*problem_)) central_.rescale(scales);
}

}  // namespace arcqk
