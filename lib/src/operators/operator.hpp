// What a Krylov process needs of a Hessian and of a preconditioner.
#pragma once

#include <cmath>

#include "base/text.hpp"
#include "layouts/symmetric_matrix.hpp"

namespace arcqk {

class SymmetricOperator {
 public:
  virtual ~SymmetricOperator() = default;

  // w = a H v + b u, returning this rank's v'w. u may be w, and holds numbers even if b is 0.
  // Krylov processes call it with a v of unit length in the preconditioner's norm.
  virtual double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) = 0;

  // The callback to blame for a product that is not finite.
  [[nodiscard]] virtual const char* source() const = 0;

  // This operator with products in floats, and with one-pass Lanczos steps; null if it lacks them.
  [[nodiscard]] virtual FloatOperator* in_floats() { return nullptr; }
  [[nodiscard]] virtual OnePassOperator* one_pass() { return nullptr; }
};

// An InverseOperator in single precision.
class FloatInverse {
 public:
  virtual ~FloatInverse() = default;

  // r += c u, and then M z = r, returning r'z. With c = 0, u is not read.
  virtual double update_and_solve(double c, ConstFloats u, Floats r, Floats z) = 0;

  // The diagonal of a matrix that bounds |H|, which says what rounding does to a product.
  [[nodiscard]] virtual ConstVector row_sizes() const = 0;
};

// The inverse of a symmetric positive definite M. As a preconditioner it turns the family into
// H + lambda M, and every norm of a step into the M-norm.
class InverseOperator {
 public:
  virtual ~InverseOperator() = default;

  // Solves M z = r, returning this rank's r'z.
  virtual double solve(ConstVector r, Vector z) = 0;

  [[nodiscard]] virtual FloatInverse* float_inverse() { return nullptr; }

  // If not, only rounding can make it fail, and then the solve may go on in another way.
  [[nodiscard]] virtual bool is_users() const { return false; }
};

// Solves M z = r for a process's right-hand side, which is not 0, and returns the M-norm of z.
inline double precondition_first(Context& context, InverseOperator& m, ConstVector r, Vector z) {
  const double square = context.communicator.sum(m.solve(r, z));
  if (square > 0 && square < HUGE_VAL) return std::sqrt(square);
  if (!m.is_users()) throw Halt{Status::stalled, "the curvature spans more than numbers can hold"};
  if (!std::isfinite(square)) throw Halt{Status::non_finite, "preconditioner"};
  refuse("the preconditioner is not positive definite: r'z is ", square);
}

// A matrix as an operator.
class MatrixOperator final : public SymmetricOperator {
 public:
  MatrixOperator(SymmetricMatrix& matrix, const char* source) : matrix_(matrix), source_(source) {}

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override {
    return matrix_.layout().multiply_add(a, v, b, u, w);
  }
  [[nodiscard]] const char* source() const override { return source_; }
  [[nodiscard]] FloatOperator* in_floats() override { return &matrix_.layout(); }
  [[nodiscard]] OnePassOperator* one_pass() override { return matrix_.layout().one_pass(); }

 private:
  SymmetricMatrix& matrix_;
  const char* source_;
};

}  // namespace arcqk
