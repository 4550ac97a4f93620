#include "models/robust_loss.hpp"

#include "base/text.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

struct Rho {
  double value;
  double slope;
  double curvature_share;  // 1 + 2 z rho'' / rho'
};

Rho rho_of(Loss loss, double z) {
  if (loss == Loss::soft_l1) {
    const double root = std::sqrt(1 + z);
    return {2 * z / (root + 1), 1 / root, 1 / (1 + z)};
  }
  if (loss == Loss::cauchy) return {std::log1p(z), 1 / (1 + z), (1 - z) / (1 + z)};
  if (loss == Loss::arctan) return {std::atan(z), 1 / (1 + z * z), 4 / (1 + z * z) - 3};
  if (z <= 1) return {z, 1, 1};
  return {2 * std::sqrt(z) - 1, 1 / std::sqrt(z), 0};
}

}  // namespace

void RobustLoss::begin(const LeastSquaresProblem& problem) {
  const std::vector<Index>& sizes = problem.residual_group_sizes;
  const Index count = problem.residual_count;
  Index total = 0;
  starts_.clear();
  for (const Index size : sizes) {
    if (size < 1) refuse("residual_group_sizes holds ", size, "; a group has at least 1 residual");
    if (length(sizes) == 1) break;
    if (size > count - total)
      refuse("residual_group_sizes add up to more than the ", count, " residuals");
    starts_.push_back(total);
    total += size;
  }
  size_ = length(sizes) == 1 ? sizes[0] : 1;
  if (count % size_ != 0) refuse("the ", count, " residuals do not make groups of ", size_);
  if (starts_.empty()) return;
  if (total < count)
    refuse("residual_group_sizes add up to ", total, ", but there are ", count, " residuals");
  starts_.push_back(total);
}

// Adds up visit(first residual, end, z) over the groups.
template <class Visit>
double RobustLoss::sum_groups(ConstVector residuals, const Visit& visit) const {
  const Index groups = starts_.empty() ? length(residuals) / size_ : length(starts_) - 1;
  return sum_blocks(context_, groups, 10, [&](Index begin, Index end) {
    double total = 0;
    for (Index group = begin; group < end; ++group) {
      const Index first = starts_.empty() ? group * size_ : starts_[group];
      const Index last = starts_.empty() ? first + size_ : starts_[group + 1];
      double z = 0;
      for (Index i = first; i < last; ++i) z += std::pow(residuals[i] / options_.loss_scale, 2);
      total += visit(first, last, z);
    }
    return total;
  });
}

// A bounded loss must not hide an infinite residual.
double RobustLoss::cost(ConstVector residuals) const {
  if (is_linear()) return dot(context_, residuals, residuals) / 2;
  const double sum = sum_groups(residuals, [&](Index /*first*/, Index /*last*/, double z) {
    return std::isinf(z) ? z : rho_of(options_.loss, z).value;
  });
  return options_.loss_scale * (options_.loss_scale * sum) / 2;
}

void RobustLoss::weigh(ConstVector residuals, double caution, Vector weights,
                       Vector weighted) const {
  sum_groups(residuals, [&](Index first, Index last, double z) {
    const Rho rho = rho_of(options_.loss, z);
    const double share = last - first == 1 ? std::max(rho.curvature_share, caution) : 1;
    const double weight = std::sqrt(rho.slope * share);
    for (Index i = first; i < last; ++i) {
      weights[i] = weight;
      weighted[i] = residuals[i] * weight / share;
    }
    return 0.0;
  });
}

}  // namespace arcqk
