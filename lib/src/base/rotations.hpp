// Plane rotations of a few short, dense rows.
#pragma once

#include <cmath>
#include <numeric>
#include <utility>

#include "base/buffer.hpp"

namespace arcqk {

template <class Line>
double inner(const Line& x, const Line& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

template <class Line>
void rotate(double cosine, double sine, Line& x, Line& y, Index from = 0) {
  for (Index k = from; k < length(x); ++k) {
    const double old = x[k];
    x[k] = cosine * old + sine * y[k];
    y[k] = cosine * y[k] - sine * old;
  }
}

// Rotates the rows until they are orthogonal: each is then a singular value times its vector. This
// is Hestenes's one-sided form of Jacobi's method.
template <class Line>
void orthogonalize(std::span<Line> rows) {
  bool has_turned = true;
  for (int sweep = 0; sweep < 60 && std::exchange(has_turned, false); ++sweep) {
    for (std::size_t p = 1; p < rows.size(); ++p) {
      for (std::size_t q = 0; q < p; ++q) {
        const double first = inner(rows[q], rows[q]);
        const double second = inner(rows[p], rows[p]);
        const double both = inner(rows[q], rows[p]);
        if (std::abs(both) <= 1e-15 * std::sqrt(first * second) || std::min(first, second) < 1e-60)
          continue;
        const double ratio = (first - second) / (2 * both);
        const double tangent =
            std::copysign(1.0, ratio) / (std::abs(ratio) + std::hypot(1.0, ratio));
        const double cosine = 1 / std::hypot(1.0, tangent);
        rotate(cosine, cosine * tangent, rows[q], rows[p]);
        has_turned = true;
      }
    }
  }
}

// Turns the rows of a symmetric matrix into its eigenvectors, of length 1, and returns the
// eigenvalues. A shift makes those positive, so that they are singular values.
template <class Line>
Line diagonalize(std::span<Line> rows) {
  double shift = 1;
  for (const Line& row : rows) shift += inner(row, row);
  shift = 2 * std::sqrt(shift);
  for (Index k = 0; k < length(rows); ++k) rows[k][k] += shift;
  orthogonalize(rows);
  Line values{};
  for (Index k = 0; k < length(rows); ++k) {
    const double size = std::sqrt(inner(rows[k], rows[k]));
    for (double& entry : rows[k]) entry /= size;
    values[k] = size - shift;
  }
  return values;
}

}  // namespace arcqk
