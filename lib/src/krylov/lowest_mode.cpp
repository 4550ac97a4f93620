#include "krylov/lowest_mode.hpp"

#include <cmath>
#include <random>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// Curvature counts as negative below this share of |T|, well clear of a product's rounding.
constexpr double threshold = 1e-12;

// About the chance that a random vector is too near to orthogonal to the mode that is sought.
constexpr double risk = 1e-6;

}  // namespace

void LowestMode::reserve(Index n, Index most_steps) {
  n_ = n;
  most_steps_ = most_steps;
  vectors_.resize(checked_product(vector_count - 1, padded_stride(n)));
  direction_.resize(n);
  steps_.reserve(most_steps);
  pivots_.resize(most_steps);
  weights_.resize(most_steps);
}

Vector LowestMode::slot(Index j) {
  return {vectors_.data() + j % 3 * padded_stride(n_), static_cast<std::size_t>(n_)};
}

void LowestMode::begin_pass(SymmetricOperator& hessian) {
  fill_random(context_, seed_, direction_);
  lanczos_.set(hessian, nullptr, direction_, 1);
  lanczos_.start(slot(0));
}

ProcessStep LowestMode::advance(Index j) {
  return lanczos_.advance(slot(std::max<Index>(j - 1, 0)), slot(j), slot(j + 1));
}

// Factors T / size + shift I as L D L'. If that is positive definite, returns the relative residual
// of conjugate gradients on the shifted system.
std::optional<double> LowestMode::factorize(double shift) {
  double residual = 1;
  double fill = 0;
  for (Index j = 0; j < length(steps_); ++j) {
    const double beta = steps_[j].beta / size_;
    pivots_[j] = steps_[j].delta / size_ + shift - fill;
    if (!(pivots_[j] > 0)) return {};
    fill = beta * (beta / pivots_[j]);
    residual *= beta / pivots_[j];
  }
  return residual;
}

// While the shifted T is positive definite, CG's residual keeps at least the start's whole share of
// each mode below the shift. A random start has a share of about 1 / sqrt(n) in any mode, so a
// residual far below that shows there is none.
bool LowestMode::finds_negative_ritz_value() {
  const double enough = risk / std::sqrt(static_cast<double>(context_.communicator.unknowns()));
  steps_.clear();
  size_ = 0;
  bool found = false;
  for (Index j = 0, end = most_steps_; j < end; ++j) {
    const double last_beta = j > 0 ? steps_.back().beta : 0;
    steps_.push_back(advance(j));
    const double beta = steps_.back().beta;
    size_ = std::max(size_, last_beta + std::abs(steps_.back().delta) + beta);
    if (size_ == 0) return false;
    if (!found) {
      const auto residual = factorize(threshold);
      if (residual && *residual <= enough) return false;
      if (residual) context_.monitor.report(j + 1, threshold * size_, *residual, enough);
      // The first negative Ritz value is barely so. As many steps again bring it well down.
      found = !residual;
      if (found) end = std::min(end, 2 * j + 10);
    }
    if (beta <= std::numeric_limits<double>::epsilon() * size_) break;
  }
  return found;
}

// Bisection brings a shift to just above the smallest Ritz value's size, and inverse iteration
// from the first unit vector then gives its eigenvector.
void LowestMode::find_ritz_weights() {
  double low = threshold / 2;
  double high = 2;
  while (high > (1 + 1e-4) * low) {
    const double middle = std::sqrt(low * high);
    (factorize(middle) ? high : low) = middle;
  }
  factorize(high);

  const Index count = length(steps_);
  const auto below = [&](Index j) { return steps_[j].beta / size_ / pivots_[j]; };  // L(j + 1, j)
  std::fill_n(weights_.begin(), count, 0.0);
  weights_[0] = 1;
  for (int round = 0; round < 4; ++round) {
    for (Index j = 1; j < count; ++j) weights_[j] -= below(j - 1) * weights_[j - 1];
    weights_[count - 1] /= pivots_[count - 1];
    for (Index j = count - 2; j >= 0; --j) {
      weights_[j] = weights_[j] / pivots_[j] - below(j) * weights_[j + 1];
    }
    const double size =
        std::sqrt(context_.kernels.in_double.dot(count, weights_.data(), weights_.data()));
    for (Index j = 0; j < count; ++j) weights_[j] /= size;
  }
}

std::optional<Mode> LowestMode::find(SymmetricOperator& hessian) {
  if (context_.communicator.unknowns() == 0) return {};
  // A rank does not know its number. With one seed for all, ranks with like slices would never see
  // a mode in which they differ.
  seed_ = context_.communicator.is_distributed() ? std::random_device()() : 0;
  begin_pass(hessian);
  if (!finds_negative_ritz_value()) return {};
  find_ritz_weights();

  begin_pass(hessian);
  scale(context_, weights_[0], slot(0), direction_);
  for (Index j = 1; j < length(steps_); ++j) {
    combine(context_, 1, direction_, weights_[j] * advance(j - 1).scale, slot(j), direction_);
  }
  scale(context_, 1 / norm(context_, direction_), direction_, direction_);
  context_.monitor.before_product();
  const double curvature =
      context_.communicator.sum(hessian.multiply_add(1, direction_, 0, direction_, slot(0)));
  if (!std::isfinite(curvature)) throw Halt{Status::non_finite, hessian.source()};
  if (curvature >= 0) return {};
  return Mode{direction_, curvature};
}

}  // namespace arcqk
