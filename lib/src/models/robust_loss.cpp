#include "models/robust_loss.hpp"

namespace arcqk {
namespace {

constexpr Index work_per_residual = 10;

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

void RobustLoss::weigh(ConstVector residuals, double caution, bool has_axes, RowWeights& rows,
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
    const double along =
        is_single || has_axes ? std::sqrt(std::max(rho.curvature_share, caution)) : 1;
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
