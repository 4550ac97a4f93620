// What the ways to apply curvature cost, in the time of one multiply-add in a SIMD product.
//
// Choices go by these counts and never by the clock, so that results can be repeated. `entries` are
// always the distinct ones of one triangle. The program's model loaders include this header too, so
// it needs nothing that is linked.
#pragma once

#include <arcqk/options.hpp>

#include <algorithm>
#include <cmath>

namespace arcqk::cost {

// The flops that dense panels do in one unit of this time.
constexpr double dense_speed = 16;

// A solve that takes up a factor makes about this many.
constexpr double usual_factorizations = 8;

// A Lanczos step on a sparse matrix of order n, without a preconditioner. It is the ledger's unit.
// On a stencil it is one pass over memory.
constexpr double one_pass_share = 0.4;
constexpr double plain_step(double entries, double n, bool is_one_pass) {
  return (2 * entries + 8 * n) * (is_one_pass ? one_pass_share : 1);
}

// Evaluating the sparse Hessian and laying it out, in such steps.
constexpr double hessian = 30;

// Whether a preconditioner of this many numbers may be stored unasked beside such a matrix.
constexpr bool is_affordable(double numbers, double entries, double n) {
  return numbers <= std::max(10 * entries + 30 * n, 3e7);
}

// Floats halve the bytes of a step, which gains nothing while the matrix and the vectors stay in
// the cache.
constexpr bool floats_pay(Index n, Index entries) { return n >= 100'000 || entries >= 600'000; }

// From this size an evaluation of the Hessian costs far more than any bookkeeping, and as much as
// some twenty products.
constexpr bool is_dear(Index entries) { return entries >= 100'000; }

constexpr Index long_solve = 200;  // products; an inner solve may well need this many

// A Hessian that can be had both ways. A term of k unknowns costs k in a product, and k (k + 1) / 2
// in the matrix; with nothing known of the terms, they cost n and the entries.
struct HessianCosts {
  double product = 0;
  double matrix = 0;

  // The length of an inner solve from which the matrix repays its evaluation; 0 if it is cheap.
  [[nodiscard]] Index break_even() const {
    const auto products = static_cast<Index>(std::min(matrix / std::max(product, 1.0), 1e18));
    return products <= static_cast<Index>(hessian) ? 0 : 2 * products;
  }

  // Whether a loader should find the pattern, which costs as much as the matrix, on the chance that
  // it is used: if that takes a few milliseconds, or an inner solve may well grow that long and
  // multiplying by its entries is no dearer than a few of the problem's own products.
  [[nodiscard]] bool is_worth_offering(double entries) const {
    constexpr double negligible = 2e6;
    return matrix <= negligible ||
           (break_even() <= long_solve && entries <= std::max(32 * product, negligible));
  }
};

// Whether the options leave no choice but the sparse Hessian.
constexpr bool demands_matrix(const Options& options) {
  return options.hessian == Hessian::sparse || options.method == Method::arcq ||
         options.preconditioner == Preconditioner::banded ||
         options.preconditioner == Preconditioner::cholesky ||
         options.preconditioner == Preconditioner::multigrid ||
         options.preconditioner == Preconditioner::block_diagonal;
}

// Whether options that do not demand the sparse Hessian may still use it. With hessian=products, it
// serves only the diagonal preconditioner.
constexpr bool may_use_matrix(const Options& options) {
  return options.hessian != Hessian::products || options.preconditioner == Preconditioner::diagonal;
}

}  // namespace arcqk::cost
