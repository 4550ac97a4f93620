#include "fitting/camera.hpp"

#include <cmath>

namespace arcqk::fitting {
namespace {

// I + a W + b W^2, where W v = w x v.
Matrix3 quadratic_in_cross(const double* w, double a, double b) {
  const double square = w[0] * w[0] + w[1] * w[1] + w[2] * w[2];
  const Matrix3 cross{{{0, -w[2], w[1]}, {w[2], 0, -w[0]}, {-w[1], w[0], 0}}};
  Matrix3 result{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) result[i][j] = a * cross[i][j] + b * w[i] * w[j];
    result[i][i] += 1 - b * square;
  }
  return result;
}

}  // namespace

// Rodrigues' formula, by series where its closed form would cancel.
Rotation rotation_of(const double* w) {
  const double square = w[0] * w[0] + w[1] * w[1] + w[2] * w[2];
  const double angle = std::sqrt(square);
  const bool small = square < 1e-8;
  const double first = small ? 1 - square / 6 : std::sin(angle) / angle;
  const double second = small ? 0.5 - square / 24 : 2 * std::pow(std::sin(angle / 2), 2) / square;
  const double third = small ? 1.0 / 6 - square / 120 : (1 - first) / square;
  return {quadratic_in_cross(w, first, second), quadratic_in_cross(w, second, third)};
}

}  // namespace arcqk::fitting
