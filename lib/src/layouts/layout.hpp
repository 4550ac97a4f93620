// A way to lay out a symmetric matrix for SIMD products. symmetric_matrix.cpp lists them.
#pragma once

#include <optional>

#include "storage/block_matrix.hpp"
#include "storage/stored_matrix.hpp"

namespace arcqk {

// A matrix that can also multiply in single precision.
class FloatOperator {
 public:
  virtual ~FloatOperator() = default;

  // Readies the present values for that. Returns the largest in magnitude, or nothing if they do
  // not fit in a float's range.
  virtual std::optional<double> round_to_floats() = 0;

  // w = a A v + b u, returning v'w. u may be w.
  virtual double multiply_add(double a, ConstFloats v, double b, ConstFloats u, Floats w) = 0;
};

// A matrix that can do a whole Lanczos step in one pass over memory.
class OnePassOperator {
 public:
  virtual ~OnePassOperator() = default;

  // w = a A v + b u + c v, with w'w and w'Aw. The next step then needs no pass to find its delta.
  virtual StepSums lanczos_step(const ProductTerms<double>& terms) = 0;
  virtual StepSums lanczos_step(const ProductTerms<float>& terms) = 0;

  // x'Ax
  virtual double quadratic_form(const double* x) = 0;
  virtual double quadratic_form(const float* x) = 0;
};

// Values are laid out in each precision when that is first needed.
class Layout : public FloatOperator {
 public:
  // Takes the matrix's pattern, or returns false if that does not suit this layout: if it cannot
  // hold it or, unless `is_forced`, if the next in the list would be faster.
  virtual bool analyze(StoredMatrix& matrix, bool is_forced) = 0;

  // Takes note of new values for that pattern. The matrix must outlive their use.
  void refresh(StoredMatrix& matrix) {
    matrix_ = &matrix;
    has_doubles_ = false;
    largest_.reset();
  }

  std::optional<double> round_to_floats() final;

  // y = A x
  virtual void multiply(ConstVector x, Vector y) = 0;

  // y = |A| x, with the absolute values of the entries, to single precision at least.
  virtual void multiply_absolute(ConstVector x, Vector y) = 0;

  // w = a A v + b u, returning v'w. u may be w.
  virtual double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) = 0;
  using FloatOperator::multiply_add;

  virtual OnePassOperator* one_pass() { return nullptr; }

  // After round_to_floats(), the matrix times float_scale() by nodes, if this layout has that.
  [[nodiscard]] virtual const BlockMatrix* blocks() const { return nullptr; }

  // The power of two by which the floats have been multiplied.
  [[nodiscard]] double float_scale() const { return float_scale_; }

  // The bytes of the matrix that a product in doubles reads.
  [[nodiscard]] virtual Index product_bytes() const = 0;

 protected:
  virtual void lay_out_doubles() = 0;

  // The values times float_scale(). Returns the largest magnitude, which is infinite for NaN.
  virtual double lay_out_floats() = 0;

  void need_doubles() {
    if (!has_doubles_) lay_out_doubles();
    has_doubles_ = true;
  }
  [[nodiscard]] bool has_floats() const { return largest_.has_value(); }
  [[nodiscard]] StoredMatrix& matrix() const { return *matrix_; }

 private:
  StoredMatrix* matrix_ = nullptr;
  bool has_doubles_ = false;
  std::optional<double> largest_;
  double float_scale_ = 1;
};

}  // namespace arcqk
