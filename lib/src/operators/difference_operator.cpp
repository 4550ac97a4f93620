#include "operators/difference_operator.hpp"

#include <cmath>

#include "kernels/vectors.hpp"
#include "parallel/small_problem.hpp"

namespace arcqk {
namespace {

// For gradients in doubles, the square root of the machine's precision.
constexpr double usual_share = 0x1p-26;

// An unknown's size is at least this share of x, so that rounding leaves a step some digits.
constexpr double least_size = 1e-4;

}  // namespace

void DifferenceOperator::rescale(ConstVector scales) {
  scales_.resize(length(scales));
  copy(context_, scales, scales_);
  size_at_trial_ = -1;
}

// An unknown keeps half of its last size, so that it has one while it passes through 0.
void DifferenceOperator::set(const Gradient& function, ConstVector x, ConstVector gradient) {
  function_ = &function;
  x_ = x;
  gradient_ = gradient;
  for (Buffer<double>* vector : {&sizes_, &point_, &change_}) vector->resize(length(x));
  length_ = 1;
  const bool is_first = size_at_trial_ <= 0;
  generate(context_, sizes_, [&](Index i) {
    if (scales_.size() > 0 && scales_[i] > 0)
      return std::max(scales_[i], least_size * std::abs(x[i]));
    return std::max(std::abs(x[i]), is_first ? 0 : sizes_[i] / 2);
  });
  size_ = norm(context_, sizes_);
  const bool has_sizes = size_ > 0;
  if (!has_sizes) {
    fill(context_, 1, sizes_);
    size_ = norm(context_, sizes_);
  }
  const double change = share_ == usual_share ? 1e3 : 10;
  if (is_first || size_ > change * size_at_trial_ || change * size_ < size_at_trial_) {
    choose_share(has_sizes);
    size_at_trial_ = has_sizes ? size_ : 0;
  }
}

// Noise needs a longer step, and so does an x that is near 0 by chance. An x of 0 may need any.
void DifferenceOperator::choose_share(bool has_sizes) {
  Buffer<double>& direction = work_[0];
  Buffer<double>& first = work_[1];
  direction.resize(length(x_));
  first.resize(length(x_));
  fill_random(context_, 0, direction);
  generate(context_, direction, [&](Index i) {
    return (direction[i] + std::copysign(1.0, direction[i])) * sizes_[i] / 2;
  });
  share_ = usual_share;
  double least = 0.05;
  for (const double factor : {1.0, 1e2, 1e4, 1e-3, 1e-6, 1e-9, 1e6, 1e9, 1e12, 1e15}) {
    const double share = factor * usual_share;
    if (least < 0.05 && (factor < 1 || factor > 1e4)) break;
    if (has_sizes && (factor < 1e-3 || (factor > 1e4 && share * size_ > 1e-3))) continue;
    const double error = error_of(share, direction, first);
    if (error < least) std::tie(least, share_) = std::pair(error, share);
    if (least < 1e-5) break;
  }
}

// How far two differences disagree. The ratio of their steps is one that rounding cannot mimic.
double DifferenceOperator::error_of(double share, Vector direction, Vector first) {
  constexpr double ratio = 2.718281828;
  context_.monitor.check_clock();
  probe(share, direction);
  copy(context_, change_, first);
  const double size = norm(context_, first);
  probe(ratio * share, direction);
  combine(context_, 1 / ratio, change_, -1, first, change_);
  const double error = norm(context_, change_);
  return size > 0 ? error / size : HUGE_VAL;
}

// The h for a v. Rounding asks that the unknowns which v points at move by the share, and
// truncation that no unknown move by more; on one rank h lies between the two.
double DifferenceOperator::step_along(double a, ConstVector v) {
  if (context_.communicator.is_distributed()) {
    if (!length_) length_ = std::abs(a) * norm(context_, v);
    return share_ * size_ / *length_;
  }
  const double size = norm(context_, v);
  if (size == 0) return 1;
  const double inverse = 1 / size;
  // Among many unknowns, smaller sizes are 0 but for rounding. Among few, they are in other units.
  const double least = is_small(context_.communicator) ? 0 : 1e-14 * size_;
  const double reach = sum_entries(context_, length(v), [&](Index i) {
    return std::abs(inverse * v[i]) *
           (sizes_[i] > least ? sizes_[i] : size_ / std::sqrt(length(v)));
  });
  const double strain = max_entries(context_, length(v), [&](Index i) {
    return sizes_[i] > least ? std::abs(inverse * v[i]) / sizes_[i] : 0;
  });
  return share_ * reach / std::sqrt(std::clamp(reach * strain / 100, 1.0, 1e8)) /
         (std::abs(a) * size);
}

void DifferenceOperator::evaluate(Vector gradient) {
  context_.monitor.before_gradient(gives_objective_);
  (*function_)(point_, gradient);
}

// Unknowns that a bound keeps from going forwards go backwards, in a gradient of their own. If some
// can go neither way, the step is shortened; those that are all but fixed are left out.
double DifferenceOperator::probe_within_box(double step, ConstVector v) {
  const double excess =
      context_.communicator.bound_on_largest(max_entries(context_, length(v), [&](Index i) {
        const double share =
            std::abs(step * v[i]) / std::max(box_.upper(i) - x_[i], x_[i] - box_.lower(i));
        return share < 1e6 ? share : 0;
      }));
  const double h = step / std::max(1.01 * excess, 1.0);
  const auto goes = [&](Index i, double t) { return box_.contains(i, x_[i] + t * v[i]); };
  generate(context_, point_, [&](Index i) { return goes(i, h) ? x_[i] + h * v[i] : x_[i]; });
  box_.project(point_);  // a fused multiply-add may round otherwise
  evaluate(change_);
  const double backwards = sum_entries(context_, length(v), [&](Index i) {
    point_[i] = !goes(i, h) && goes(i, -h) ? x_[i] - h * v[i] : x_[i];
    return point_[i] != x_[i] ? 1.0 : 0.0;
  });
  if (context_.communicator.sum(backwards) == 0)
    return combine(context_, step / h, change_, -step / h, gradient_, change_);
  behind_.resize(length(v));
  box_.project(point_);
  evaluate(behind_);
  return combine(context_, step / h, change_, -step / h, behind_, change_);
}

// Returns whether the change in the gradient is finite.
bool DifferenceOperator::probe(double step, ConstVector v) {
  double h = step;
  if (std::isfinite(box_.max_step())) {
    const double largest = context_.communicator.bound_on_largest(largest_magnitude(context_, v));
    h = std::copysign(std::min(std::abs(step), box_.max_step() / largest), step);
  }
  h *= box_.share(x_, h, v);
  double square = 0;
  if (box_.exists()) {
    square = probe_within_box(h, v);
  } else {
    combine(context_, 1, x_, h, v, point_);
    evaluate(change_);
    square = combine(context_, 1, change_, -1, gradient_, change_);
  }
  if (h != step) square = scale(context_, step / h, change_, change_);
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
