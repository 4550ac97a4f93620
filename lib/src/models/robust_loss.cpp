#include "models/robust_loss.hpp"

namespace arcqk {
namespace {

constexpr Index work_per_residual = 10;

// A share keeps this much of its last value, and never falls below the second. An exact one only
// has to stay positive.
constexpr double share_kept = 0.2;
constexpr double least_predicted_share = 0.003;
constexpr double least_exact_share = 1e-16;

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

double RobustLoss::scaled_square(ConstVector residuals, Index first, Index last) const {
  double z = 0;
  for (Index i = first; i < last; ++i) z += std::pow(residuals[i] / options_.loss_scale, 2);
  return z;
}

// A bounded loss must not hide an infinite residual.
double RobustLoss::cost(ConstVector residuals) const {
  if (is_linear()) return dot(context_, residuals, residuals) / 2;
  const double sum = groups_.sum(work_per_residual, [&](Index first, Index last) {
    const double z = scaled_square(residuals, first, last);
    return std::isinf(z) ? z : rho_of(options_.loss, z).value;
  });
  return options_.loss_scale * (options_.loss_scale * sum) / 2;
}

// The slope is the vector rho' r. As Chan, Golub and Mulet found, the concave part of the curvature
// should count only as far as the predicted slope agrees with the exact one.
void RobustLoss::predict(ConstVector last, ConstVector last_shares, ConstVector residuals,
                         double caution, Buffer<double>& shares) const {
  shares.resize(is_linear() ? 0 : length(residuals));
  if (is_linear() || caution >= 1) return fill(context_, 1, shares);
  groups_.sum(2 * work_per_residual, [&](Index first, Index end) {
    const double z = scaled_square(last, first, end);
    const double next_z = scaled_square(residuals, first, end);
    double overlap = 0;
    for (Index i = first; i < end; ++i)
      overlap += last[i] / options_.loss_scale * (residuals[i] / options_.loss_scale);
    const double relief = z > 0 ? (1 - last_shares[first]) * (overlap - z) * (overlap / z) : 0;
    const Rho rho = rho_of(options_.loss, next_z);
    const double agreement = rho_of(options_.loss, z).slope / rho.slope * (1 - relief / next_z);
    const double share = 1 - (std::isfinite(agreement) ? agreement : 0) * (1 - rho.curvature_share);
    shares[first] = std::clamp(
        std::max(share, rho.curvature_share),
        std::max({share_kept * last_shares[first], least_predicted_share, caution}), 1.0);
    return 0;
  });
}

void RobustLoss::weigh(ConstVector residuals, ConstVector shares, bool has_axes, RowWeights& rows,
                       Buffer<double>& weighted) const {
  rows.groups = &groups_;
  weighted.resize(is_linear() ? 0 : length(residuals));
  rows.weights.resize(weighted.size());
  rows.axes.resize(has_axes && !groups_.are_single() ? weighted.size() : 0);
  if (is_linear()) return;
  groups_.sum(work_per_residual, [&](Index first, Index last) {
    const double z = scaled_square(residuals, first, last);
    const Rho rho = rho_of(options_.loss, z);
    const bool is_single = last - first == 1;
    const double share =
        shares.empty() ? std::max(rho.curvature_share, least_exact_share) : shares[first];
    const double along = is_single || has_axes ? std::sqrt(share) : 1;
    const double across = std::sqrt(rho.slope);
    const double to_axis =
        along < 1 && !is_single ? std::sqrt((1 - along) / z) / options_.loss_scale : 0;
    for (Index i = first; i < last; ++i) {
      rows.weights[i] = is_single ? across * along : across;
      weighted[i] = residuals[i] * (across / along);
      if (rows.axes.size() > 0) rows.axes[i] = to_axis * residuals[i];
    }
    return 0;
  });
}

}  // namespace arcqk
