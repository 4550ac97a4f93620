#pragma once

#include "support/catch.hpp"
#include "support/problems.hpp"
#include "support/rectangular.hpp"

namespace arcqk::test {

// |b - (A + lambda I) x|, or |A'(b - A x) - lambda x|.
inline double true_residual(System system, const Rectangular& a, ConstVector b,
                            const ShiftResult& result) {
  Values residual = a.times(result.x);
  for (Index i = 0; i < a.m; ++i) residual[i] = b[i] - residual[i];
  if (system == System::least_squares) residual = a.transpose_times(residual);
  for (Index j = 0; j < a.n; ++j) residual[j] -= result.shift * result.x[j];
  return plain_norm(residual);
}

inline Rectangular both_triangles(const LowerTriplets& lower) {
  Rectangular a{lower.n, lower.n};
  for (std::size_t k = 0; k < lower.values.size(); ++k) {
    a.add(lower.rows[k], lower.columns[k], lower.values[k]);
    if (lower.rows[k] != lower.columns[k]) a.add(lower.columns[k], lower.rows[k], lower.values[k]);
  }
  return a;
}

inline Rectangular diagonal_matrix(const Values& diagonal) {
  Rectangular a{std::ssize(diagonal), std::ssize(diagonal)};
  for (Index i = 0; i < a.n; ++i) a.add(i, i, diagonal[i]);
  return a;
}

inline System system_of(const std::string& method) {
  return method == "cg" || method == "minres" ? System::symmetric : System::least_squares;
}

}  // namespace arcqk::test
