#include "krylov/lowest_mode.hpp"

#include <cmath>

#include "kernels/vectors.hpp"

namespace arcqk {

Vector LowestMode::slot(Index j) {
  return {vectors_.data() + j % 3 * padded_stride(n_), static_cast<std::size_t>(n_)};
}

ProcessStep LowestMode::advance(Process& process, Index j) {
  return process.advance(slot(std::max<Index>(j - 1, 0)), slot(j), slot(j + 1));
}

// Factors T / size + shift I as L D L'. If that is positive definite, returns the relative residual
// of conjugate gradients on the shifted system.
std::optional<double> LowestMode::factorize(double shift) {
  double residual = 1;
  double fill = 0;
  pivots_.resize(steps_.size());
  for (Index j = 0; j < length(steps_); ++j) {
    const double beta = steps_[j].beta / size_;
    pivots_[j] = steps_[j].delta / size_ + shift - fill;
    if (!(pivots_[j] > 0)) return {};
    fill = beta * (beta / pivots_[j]);
    residual *= beta / pivots_[j];
  }
  return residual;
}

LowestMode::Finding LowestMode::search(Process& process, Index n, double threshold, double enough,
                                       Index most_steps) {
  n_ = n;
  threshold_ = threshold;
  vectors_.resize(checked_product(3, padded_stride(n)));
  steps_.clear();
  size_ = 0;
  if (process.start(slot(0)).norm == 0) return Finding::none_below;
  return resume(process, enough, most_steps);
}

LowestMode::Finding LowestMode::resume(Process& process, double enough, Index most_steps) {
  bool found = false;
  for (Index j = steps(), end = j + most_steps; j < end; ++j) {
    const double last_beta = j > 0 ? steps_.back().beta : 0;
    steps_.push_back(advance(process, j));
    const double beta = steps_.back().beta;
    size_ = std::max(size_, last_beta + std::abs(steps_.back().delta) + beta);
    if (size_ == 0) return Finding::none_below;
    const bool is_exhausted = beta <= std::numeric_limits<double>::epsilon() * size_;
    if (!found) {
      const auto residual = factorize(threshold_);
      if (residual && (*residual <= enough || is_exhausted)) return Finding::none_below;
      if (residual)
        context_.monitor.report(j + 1, threshold_ * size_, residual_ = *residual, enough);
      // The first negative Ritz value is barely so. As many steps again bring it well down.
      found = !residual;
      if (found) end = 2 * j + 4;
    }
    if (is_exhausted) break;
  }
  return found ? Finding::negative : Finding::undecided;
}

// Bisection brings a shift to just above the smallest Ritz value's size, and inverse iteration
// from the first unit vector then gives its eigenvector.
double LowestMode::find_ritz_weights() {
  double low = threshold_ / 1e6;
  double high = 2;
  while (high > (1 + 1e-4) * low) {
    const double middle = std::sqrt(low * high);
    (factorize(middle) ? high : low) = middle;
  }
  factorize(high);

  const Index count = length(steps_);
  const auto below = [&](Index j) { return steps_[j].beta / size_ / pivots_[j]; };  // L(j + 1, j)
  weights_.assign(count, 0.0);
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
  return high;
}

double LowestMode::form(Process& process, Vector direction) {
  const double value = find_ritz_weights();
  const double first_scale = process.start(slot(0)).scale;
  scale(context_, weights_[0] * first_scale, slot(0), direction);
  for (Index j = 1; j < length(steps_); ++j)
    combine(context_, 1, direction, weights_[j] * advance(process, j - 1).scale, slot(j),
            direction);
  return value;
}

}  // namespace arcqk
