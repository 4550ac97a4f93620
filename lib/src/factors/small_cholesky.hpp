// Dense blocks, as packed lower triangles.
#pragma once

#include <arcqk/view.hpp>

#include <cmath>

namespace arcqk {

// Where row i of a packed lower triangle begins.
constexpr Index triangle(Index i) { return i * (i + 1) / 2; }

// Overwrites a positive definite matrix with its Cholesky factor L, and that with its inverse.
// Returns whether it was positive definite.
template <class Size>
bool invert_factor(Size size, double* a) {
  for (Index i = 0; i < size; ++i) {
    double* row = a + triangle(i);
    for (Index j = 0; j <= i; ++j) {
      const double* other = a + triangle(j);
      double rest = row[j];
      for (Index k = 0; k < j; ++k) rest -= row[k] * other[k];
      row[j] = j < i ? rest * other[j] : 1 / std::sqrt(rest);
    }
  }
  if (size > 0 && !std::isfinite(a[triangle(size) - 1])) return false;
  for (Index i = 1; i < size; ++i) {
    double* row = a + triangle(i);
    for (Index j = 0; j < i; ++j) {
      double sum = 0;
      for (Index k = j; k < i; ++k) sum += row[k] * a[triangle(k) + j];
      row[j] = -sum * row[i];
    }
  }
  return true;
}

}  // namespace arcqk
