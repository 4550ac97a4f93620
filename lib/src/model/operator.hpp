// What the Lanczos process needs of a Hessian and of a preconditioner.
#pragma once

#include "kernels/context.hpp"
#include "sparse/symmetric_matrix.hpp"

namespace arcqk {

class SymmetricOperator {
 public:
  virtual ~SymmetricOperator() = default;

  // w = a H v + b u, returning this rank's v'w. u may be w, and holds numbers even if b is 0.
  // Krylov processes call it with a v of unit length in their metric.
  virtual double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) = 0;

  // The callback to blame for a product that is not finite.
  [[nodiscard]] virtual const char* source() const = 0;

  // The matrix behind the products, if it can do a whole Lanczos step in one pass.
  [[nodiscard]] virtual DiagonalLayout* one_pass_layout() { return nullptr; }
};

// A symmetric positive definite M. It turns the family into H + lambda M, and every norm of a step
// into the M-norm.
class Metric {
 public:
  virtual ~Metric() = default;

  // Solves M z = r, returning this rank's r'z.
  virtual double solve(ConstVector r, Vector z) = 0;
};

// A matrix as an operator.
class MatrixOperator final : public SymmetricOperator {
 public:
  MatrixOperator(SymmetricMatrix& matrix, const char* source) : matrix_(matrix), source_(source) {}

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override {
    return matrix_.multiply_add(a, v, b, u, w);
  }
  [[nodiscard]] const char* source() const override { return source_; }
  [[nodiscard]] DiagonalLayout* one_pass_layout() override { return matrix_.one_pass_layout(); }

 private:
  SymmetricMatrix& matrix_;
  const char* source_;
};

}  // namespace arcqk
