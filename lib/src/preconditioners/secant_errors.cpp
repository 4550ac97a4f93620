#include "preconditioners/secant_errors.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// Each unknown counts as having moved by this share of the largest move. Otherwise the gradient's
// rounding would pass for an error where nothing has moved.
constexpr double least_move = 1e-4;

}  // namespace

void SecantErrors::remember(const Curvature& at) {
  remembered_ = at.iterate;
  if (measured_ != at.iterate) measured_ = none;  // a warm start counts its iterates anew
  x_.resize(length(at.x));
  gradient_.resize(length(at.x));
  copy(context_, at.x, x_);
  copy(context_, at.gradient, gradient_);
}

// Overwrites the last iterate's x and gradient.
void SecantErrors::measure(const Curvature& at) {
  Layout& hessian = at.matrix->layout();
  if (at.iterate != remembered_ + 1 || !hessian.round_to_floats()) return;
  errors_.resize(length(at.x));
  const Vector step = x_;
  const Vector misses = gradient_;
  combine(context_, 1, at.x, -1, x_, step);
  context_.monitor.before_product();
  through_floats(context_, step, errors_, 1 / hessian.float_scale(), work_,
                 [&](ConstFloats in, Floats out) {
                   hessian.multiply_add(hessian.float_scale(), in, 0, in, out);
                 });
  generate(context_, misses,
           [&](Index i) { return std::abs(at.gradient[i] - gradient_[i] - errors_[i]); });
  const double floor = least_move * largest_magnitude(context_, step);
  generate(context_, step, [&](Index i) { return std::abs(step[i]) + floor; });
  hessian.multiply_absolute(step, errors_);
  generate(context_, errors_, [&](Index i) { return errors_[i] > 0 ? misses[i] / errors_[i] : 0; });
  measured_ = at.iterate;
}

}  // namespace arcqk
