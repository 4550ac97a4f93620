#pragma once

#include <arcqk/formulas.hpp>

#include <vector>

#include "kernels/context.hpp"
#include "support/catch.hpp"

namespace arcqk::test {

using Numbers = std::vector<double>;

template <class Check>
void on_each_target(const Check& check) {
  for (const Kernels* kernels : supported_kernels()) {
    INFO("target " << kernels->name);
    Context context(1, Backend::tbb, *kernels);
    const Context::Scope scope(context);
    check();
  }
}

// Row after row. Checks that each row is sorted and has no column twice.
inline Numbers dense(const SparseMatrix& matrix) {
  const SparsePattern& pattern = matrix.pattern;
  Numbers entries(pattern.rows() * pattern.columns());
  bool is_sorted = true;
  for (Index row = 0; row < pattern.rows(); ++row) {
    for (Index k = pattern.outer()[row]; k < pattern.outer()[row + 1]; ++k) {
      is_sorted &= k == pattern.outer()[row] || pattern.inner()[k - 1] < pattern.inner()[k];
      entries[row * pattern.columns() + pattern.inner()[k]] = matrix.values[k];
    }
  }
  CHECK(is_sorted);
  return entries;
}

inline Numbers gradient_of(Energy& energy, const Numbers& x) {
  Numbers gradient(x.size());
  energy.gradient(x, gradient);
  return gradient;
}

// The largest difference, relative to the largest expected entry or 1. NaN if there is one.
inline double distance(const Numbers& found, const Numbers& expected) {
  REQUIRE(found.size() == expected.size());
  double size = 1;
  double error = 0;
  for (std::size_t k = 0; k < found.size(); ++k) {
    if (std::isnan(found[k] - expected[k])) return NAN;
    size = std::max(size, std::abs(expected[k]));
    error = std::max(error, std::abs(found[k] - expected[k]));
  }
  return error / size;
}

}  // namespace arcqk::test
