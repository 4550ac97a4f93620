#include "operators/difference_operator.hpp"

#include <cmath>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// The square root of the machine's precision balances truncation against rounding.
constexpr double relative_step = 0x1p-26;

}  // namespace

void DifferenceOperator::set(const Gradient& function, ConstVector x, ConstVector gradient) {
  function_ = &function;
  x_ = x;
  gradient_ = gradient;
  point_.resize(length(x));
  change_.resize(length(x));
  length_ = 1;
  if (context_.communicator.is_distributed()) {
    const auto n = static_cast<double>(context_.communicator.unknowns());
    reach_ = relative_step * (norm(context_, x) + std::sqrt(n));
  }
}

// The h for a v. On one rank it moves the unknowns that v points at by a fixed share of 1 + |x_i|,
// so that a huge unknown elsewhere does not lengthen it.
double DifferenceOperator::step_along(double a, ConstVector v) {
  if (context_.communicator.is_distributed()) {
    if (!length_) length_ = std::abs(a) * norm(context_, v);
    return reach_ / *length_;
  }
  const double size = norm(context_, v);
  if (size == 0) return 1;
  const double inverse = 1 / size;
  const double extent = sum_entries(context_, length(v), [&](Index i) {
    return std::abs(inverse * v[i]) * (1 + std::abs(x_[i]));
  });
  return relative_step * extent / (std::abs(a) * size);
}

// Returns whether the change in the gradient is finite.
bool DifferenceOperator::probe(double step, ConstVector v) {
  combine(context_, 1, x_, step, v, point_);
  ++context_.monitor.counts.gradient_evaluations;
  (*function_)(point_, change_);
  const double square = combine(context_, 1, change_, -1, gradient_, change_);
  return context_.communicator.is_distributed() ||
         std::isfinite(norm_from_square(context_, square, change_));
}

double DifferenceOperator::multiply_add(double a, ConstVector v, double b, ConstVector u,
                                        Vector w) {
  // Near the edge of f's domain, try the other side, and then shorter steps. Ranks could not agree
  // on that without another reduction, so their product is NaN at once.
  constexpr int most_retries = 5;
  double step = step_along(a, v);
  for (int retry = 0; !probe(step * a, v) && retry < most_retries; ++retry) {
    context_.monitor.check_clock();
    step *= retry % 2 == 0 ? -1 : -1e-3;
  }
  return combine(context_, 1 / step, change_, b, u, w, v);
}

}  // namespace arcqk
