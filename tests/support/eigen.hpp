// A dense eigendecomposition by Jacobi's rotations, as the independent answer.
#pragma once

#include "support/dense.hpp"

namespace arcqk::test {

struct EigenPair {
  double value;
  Values vector;
};

// In ascending order.
inline std::vector<EigenPair> eigenpairs(const LowerTriplets& matrix) {
  const Index n = matrix.n;
  std::vector<Values> a;
  std::vector<Values> v(n, Values(n));
  for (Index i = 0; i < n; ++i) {
    v[i][i] = 1;
    a.push_back(matrix.times(v[i]));
  }
  for (int sweep = 0; sweep < 12; ++sweep) {
    for (Index p = 0; p < n; ++p) {
      for (Index q = p + 1; q < n; ++q) {
        if (a[p][q] == 0) continue;
        const double angle = std::atan(2 * a[p][q] / (a[q][q] - a[p][p])) / 2;
        const auto rotate = [c = std::cos(angle), s = std::sin(angle)](double& x, double& y) {
          const double first = c * x - s * y;
          y = s * x + c * y;
          x = first;
        };
        for (Index k = 0; k < n; ++k) rotate(a[p][k], a[q][k]);
        for (Index k = 0; k < n; ++k) rotate(a[k][p], a[k][q]);
        for (Index k = 0; k < n; ++k) rotate(v[p][k], v[q][k]);
      }
    }
  }
  std::vector<EigenPair> pairs;
  for (Index i = 0; i < n; ++i) pairs.push_back({a[i][i], v[i]});
  std::sort(pairs.begin(), pairs.end(), [](auto& x, auto& y) { return x.value < y.value; });
  return pairs;
}

}  // namespace arcqk::test
