// A matrix of any shape as triplets that may repeat, with plain products and a direct solve.
#pragma once

#include <arcqk/shifted.hpp>

#include "support/dense.hpp"

namespace arcqk::test {

struct Rectangular {
  Index m = 0;
  Index n = 0;
  std::vector<int> rows = {};
  std::vector<int> columns = {};
  Values values = {};

  void add(Index i, Index j, double value) {
    rows.push_back(static_cast<int>(i));
    columns.push_back(static_cast<int>(j));
    values.push_back(value);
  }

  [[nodiscard]] SparseMatrix sparse() const {
    return {SparsePattern::triplets(m, n, rows, columns), values};
  }

  [[nodiscard]] Values times(ConstVector v) const {
    Values product(m);
    for (std::size_t k = 0; k < values.size(); ++k) product[rows[k]] += values[k] * v[columns[k]];
    return product;
  }

  [[nodiscard]] Values transpose_times(ConstVector u) const {
    Values product(n);
    for (std::size_t k = 0; k < values.size(); ++k) product[columns[k]] += values[k] * u[rows[k]];
    return product;
  }

  // It refers to this matrix.
  [[nodiscard]] LinearOperator products() const {
    LinearOperator result;
    result.rows = m;
    result.columns = n;
    result.product = [this](ConstVector v, Vector out) {
      std::copy_n(times(v).begin(), m, out.begin());
    };
    result.transpose_product = [this](ConstVector u, Vector out) {
      std::copy_n(transpose_times(u).begin(), n, out.begin());
    };
    return result;
  }

  // A'A
  [[nodiscard]] LowerTriplets gram() const {
    LowerTriplets result{n};
    for (Index j = 0; j < n; ++j) {
      Values unit(n);
      unit[j] = 1;
      const Values column = transpose_times(times(unit));
      for (Index i = j; i < n; ++i) result.add(i, j, column[i]);
    }
    return result;
  }

  // Solves (A'A + lambda I) x = A'b, which must be well conditioned.
  [[nodiscard]] Values solve(double lambda, ConstVector b) const {
    return gram().solve(lambda, transpose_times(b));
  }
};

// Of full rank, with about five entries in each row or column, whichever are more.
inline Rectangular random_rectangular(Index m, Index n, unsigned seed) {
  Rectangular a{m, n};
  std::mt19937_64 engine(seed);
  const Values random = random_values(4 * std::max(m, n), seed);
  for (Index k = 0; k < std::max(m, n); ++k) {
    a.add(k % m, k % n, 3);
    for (Index extra = 0; extra < 4; ++extra) {
      a.add(k % m, static_cast<Index>(engine() % n), random[4 * k + extra]);
    }
  }
  return a;
}

}  // namespace arcqk::test
