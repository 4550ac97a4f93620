#include "operators/structured_secant.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// What Gauss-Newton misses matters from this share of the curvature.
constexpr double least_missing = 0.1;

}  // namespace

void StructuredSecant::begin(Index n, Index capacity) {
  parts_.resize(checked_product(2 * capacity, n));
  for (Buffer<double>* vector : {&last_x_, &last_gradient_, &lagged_}) vector->resize(n);
  weights_.assign(capacity, 0);
  updates_ = 0;
  has_lagged_ = has_last_ = false;
}

bool StructuredSecant::move_to(ConstVector x, ConstVector gradient) {
  const bool helps = has_lagged_ && has_last_ && learn(x, gradient);
  copy(context_, x, last_x_);
  copy(context_, gradient, last_gradient_);
  has_last_ = true;
  return helps;
}

// With d the step and y the change in the gradient, S d should be z = (J_new - J_old)' F_new.
bool StructuredSecant::learn(ConstVector x, ConstVector gradient) {
  const Vector d = last_x_;
  const Vector y = last_gradient_;
  const Vector z = lagged_;
  combine(context_, 1, x, -1, d, d);
  const double curvature = combine(context_, 1, gradient, -1, y, y, d);
  const double missing = combine(context_, 1, gradient, -1, z, z, d);
  if (!(curvature > 0) || !std::isfinite(missing / curvature)) return false;

  const Index place = updates_++ % length(weights_);
  const Vector p = part(place, 0);
  const Vector q = part(place, 1);
  weights_[place] = 0;
  fill(context_, 0, p);
  add_product(1, d, p);
  const double foreseen = dot(context_, d, p);

  // S shrinks with the residuals.
  const double share = std::abs(missing) < std::abs(foreseen) ? std::abs(missing / foreseen) : 1;
  for (double& weight : weights_) weight *= share;
  scale(context_, 1 / curvature, y, q);
  const double along = combine(context_, 1, z, -share, p, p, d);
  combine(context_, 1, p, -along / 2, q, p);
  weights_[place] = 1;
  return std::abs(missing) > least_missing * curvature &&
         std::abs(foreseen - missing) < std::abs(missing);
}

// w += a S v
void StructuredSecant::add_product(double a, ConstVector v, Vector w) {
  for (Index k = 0; k < length(weights_); ++k) {
    for (Index which = 0; which < 2 && weights_[k] != 0; ++which) {
      const double factor = a * weights_[k] * dot(context_, part(k, which), v);
      combine(context_, 1, w, factor, part(k, 1 - which), w);
    }
  }
}

double StructuredSecant::multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) {
  gauss_newton_.multiply_add(a, v, b, u, w);
  add_product(a, v, w);
  return dot(context_, v, w);
}

}  // namespace arcqk
