// A way to lay out a symmetric matrix for SIMD products. symmetric_matrix.cpp lists them.
#pragma once

#include <optional>

#include "kernels/context.hpp"
#include "sparse/stored_matrix.hpp"

namespace arcqk {

// A matrix that can do a whole Lanczos step in one pass over memory, in doubles or in floats.
class OnePassOperator {
 public:
  virtual ~OnePassOperator() = default;

  // w = a A v + b u + c v, with w'w and w'Aw. The next step then needs no pass to find its delta.
  virtual StepSums lanczos_step(const ProductTerms<double>& terms) = 0;
  virtual StepSums lanczos_step(const ProductTerms<float>& terms) = 0;

  // x'Ax
  virtual double quadratic_form(const double* x) = 0;
  virtual double quadratic_form(const float* x) = 0;

  // Readies the present values for steps in floats. Returns the largest in magnitude, or nothing if
  // that is too far from 1 for a float's range.
  virtual std::optional<double> round_to_floats() = 0;
};

class Layout {
 public:
  virtual ~Layout() = default;

  // Takes the matrix's pattern, or returns false if that does not suit this layout: if it cannot
  // hold it or, unless `is_forced`, if the next in the list would be faster.
  virtual bool analyze(const StoredMatrix& matrix, bool is_forced) = 0;

  // Takes new values for that pattern. The matrix must outlive their use.
  virtual void refresh(const StoredMatrix& matrix) = 0;

  // y = A x
  virtual void multiply(ConstVector x, Vector y) = 0;

  // y = |A| x, with the absolute values of the entries, to single precision at least.
  virtual void multiply_absolute(ConstVector x, Vector y) = 0;

  // w = a A v + b u, returning v'w. u may be w.
  virtual double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) = 0;

  virtual OnePassOperator* one_pass() { return nullptr; }

  // The bytes of the matrix that a product reads.
  [[nodiscard]] virtual Index product_bytes() const = 0;
};

}  // namespace arcqk
