// A least-squares problem's Jacobian, from its values or from its product callbacks.
//
// The gradient at a trial point needs the Jacobian there. If that point is then rejected, the inner
// solve resumes at the iterate, so the Jacobian must find its way back.
#pragma once

#include "operators/callbacks.hpp"
#include "operators/rectangular_operator.hpp"

namespace arcqk {

class Jacobian final : public RectangularOperator {
 public:
  explicit Jacobian(Context& context) : context_(context), matrix_(context) {}

  // Begins a solve with n unknowns. The problem must outlive it.
  void begin(const LeastSquaresProblem& problem, bool from_values, Index n);

  // Writes J(x)' u.
  void multiply_transposed_at(ConstVector x, ConstVector u, Vector product);

  // Makes the x of the last multiply_transposed_at() the iterate, where all other products are
  // taken. `x` holds the same numbers, and must outlive those products.
  void settle_at(ConstVector x);

  // Makes sure that the values, and whatever the user has prepared, are those of the iterate.
  void return_to_iterate();

  double multiply_add(Side side, double a, ConstVector v, double b, ConstVector u,
                      Vector w) override;
  [[nodiscard]] const char* source(Side side) const override;

  // Null if there are only products.
  [[nodiscard]] GeneralMatrix* matrix() { return from_values_ ? &matrix_ : nullptr; }

  // The diagonal of J'J at the iterate; from products alone, an estimate unless n is small. Returns
  // the callback that it comes from.
  const char* square_columns(Vector squares);

 private:
  void visit(ConstVector x);

  Context& context_;
  const LeastSquaresProblem* problem_ = nullptr;
  bool from_values_ = false;
  ConstVector iterate_;
  bool is_away_ = false;
  GeneralMatrix matrix_;
  Buffer<double> raw_;
  Buffer<double> probe_;
};

// J'J, without forming it.
class GaussNewtonHessian final : public SymmetricOperator {
 public:
  GaussNewtonHessian(Context& context, Jacobian& jacobian)
      : context_(context), jacobian_(jacobian) {}

  // Room for products of this many residuals, touched only if it is used.
  void reserve(Index residual_count) { image_.resize(residual_count); }

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  [[nodiscard]] const char* source() const override { return jacobian_.source(Side::plain); }

 private:
  Context& context_;
  Jacobian& jacobian_;
  Buffer<double> image_;
};

}  // namespace arcqk
