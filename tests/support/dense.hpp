// Plain dense linear algebra and seeded random data: the independent answers that tests compare
// with.
#pragma once

#include <arcqk/sparse.hpp>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace arcqk::test {

using Values = std::vector<double>;

inline Values random_values(Index n, unsigned seed) {
  std::mt19937_64 engine(seed);
  Values values(n);
  for (double& value : values) value = static_cast<double>(engine() >> 11) * 0x1p-52 - 1;
  return values;
}

inline double plain_dot(ConstVector x, ConstVector y) {
  long double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += static_cast<long double>(x[i]) * y[i];
  return static_cast<double>(sum);
}

inline double plain_norm(ConstVector x) { return std::sqrt(plain_dot(x, x)); }

// |x - y| / |y|, or |x| if y is 0.
inline double relative_error(ConstVector x, ConstVector y) {
  if (x.size() != y.size()) return HUGE_VAL;
  Values difference(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) difference[i] = x[i] - y[i];
  return plain_norm(difference) / (plain_norm(y) > 0 ? plain_norm(y) : 1);
}

// The lower triangle of a symmetric matrix, as triplets that may repeat.
struct LowerTriplets {
  Index n = 0;
  std::vector<Index> rows = {};
  std::vector<Index> columns = {};
  Values values = {};

  void add(Index i, Index j, double value) {
    rows.push_back(std::max(i, j));
    columns.push_back(std::min(i, j));
    values.push_back(value);
  }

  [[nodiscard]] SparsePattern pattern() const {
    return SparsePattern::triplets(n, n, rows, columns);
  }

  [[nodiscard]] Values times(ConstVector x) const {
    Values y(n);
    for (std::size_t k = 0; k < values.size(); ++k) {
      y[rows[k]] += values[k] * x[columns[k]];
      if (rows[k] != columns[k]) y[columns[k]] += values[k] * x[rows[k]];
    }
    return y;
  }

  // Solves (A + lambda diag(weights)) x = b by Gaussian elimination with row exchanges.
  [[nodiscard]] Values solve(double lambda, Values b, const Values& weights = {}) const {
    std::vector<Values> a(n, Values(n));
    for (std::size_t k = 0; k < values.size(); ++k) {
      a[columns[k]][rows[k]] = a[rows[k]][columns[k]] += values[k];
    }
    for (Index i = 0; i < n; ++i) a[i][i] += lambda * (weights.empty() ? 1 : weights[i]);
    for (Index k = 0; k < n; ++k) {
      Index pivot = k;
      for (Index i = k; i < n; ++i) pivot = std::abs(a[i][k]) > std::abs(a[pivot][k]) ? i : pivot;
      std::swap(a[k], a[pivot]);
      std::swap(b[k], b[pivot]);
      for (Index i = k + 1; i < n; ++i) {
        const double factor = a[i][k] / a[k][k];
        if (factor == 0) continue;
        for (Index j = k; j < n; ++j) a[i][j] -= factor * a[k][j];
        b[i] -= factor * b[k];
      }
    }
    for (Index k = n - 1; k >= 0; --k) {
      for (Index j = k + 1; j < n; ++j) b[k] -= a[k][j] * b[j];
      b[k] /= a[k][k];
    }
    return b;
  }
};

// Entries on the given diagonals, with varying values. Every other diagonal lacks a few.
inline LowerTriplets banded_matrix(Index n, const std::vector<Index>& offsets) {
  LowerTriplets a{n};
  const Values random = random_values(n * static_cast<Index>(offsets.size()), 1);
  for (Index i = 0, next = 0; i < n; ++i) {
    for (const Index offset : offsets) {
      const double value = random[next++];
      if (offset <= i && (offset % 2 == 0 || i % 11 != 0)) a.add(i, i - offset, value);
    }
  }
  return a;
}

// The second difference plus `shift` I. Its eigenvalues are shift + 2 - 2 cos(k pi / (n + 1)).
inline LowerTriplets second_difference(Index n, double shift) {
  LowerTriplets a{n};
  for (Index i = 0; i < n; ++i) {
    if (i > 0) a.add(i, i - 1, -1);
    a.add(i, i, 2 + shift);
  }
  return a;
}

}  // namespace arcqk::test
