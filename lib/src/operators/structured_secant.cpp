#include "operators/structured_secant.hpp"

#include "base/rotations.hpp"

namespace arcqk {

bool StructuredSecant::move_to(ConstVector x, ConstVector gradient) {
  const bool helps = has_lagged_ && learn(x, gradient);
  std::copy(x.begin(), x.end(), last_x_.begin());
  std::copy(gradient.begin(), gradient.end(), last_gradient_.begin());
  return helps;
}

// With d the step and y the change in the gradient, S d should be z = (J_new - J_old)' F_new.
bool StructuredSecant::learn(ConstVector x, ConstVector gradient) {
  const Index n = length(x);
  Entries d{};
  Entries y{};
  Entries z{};
  for (Index i = 0; i < n; ++i) {
    d[i] = x[i] - last_x_[i];
    y[i] = gradient[i] - last_gradient_[i];
    z[i] = gradient[i] - lagged_[i];
  }
  Entries miss{};
  for (Index i = 0; i < n; ++i) miss[i] = inner(s_[i], d);
  const double foreseen = inner(d, miss);
  const double missing = inner(d, z);
  const double curvature = inner(d, y);
  if (!(curvature > 0) || !std::isfinite(missing / curvature)) return false;

  // S shrinks with the residuals.
  const double share = std::abs(missing) < std::abs(foreseen) ? std::abs(missing / foreseen) : 1;
  for (Index i = 0; i < n; ++i) {
    miss[i] = z[i] - share * miss[i];
    y[i] /= curvature;
  }
  const double along = inner(miss, d);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      s_[i][j] = share * s_[i][j] + (miss[i] * y[j] + y[i] * miss[j]) - along * (y[i] * y[j]);
    }
  }
  return std::abs(missing) > 0.1 * curvature && std::abs(foreseen - missing) < std::abs(missing);
}

double StructuredSecant::multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) {
  gauss_newton_.multiply_add(a, v, b, u, w);
  for (Index i = 0; i < length(v); ++i) w[i] += a * inner<ConstVector>(v, s_[i]);
  return inner<ConstVector>(v, w);
}

}  // namespace arcqk
