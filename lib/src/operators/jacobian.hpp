// A least-squares problem's Jacobian, from its values, its product callbacks or differences. Under
// a robust loss its rows are weighted.
//
// The gradient at a trial point needs the Jacobian there. If that point is then rejected, the inner
// solve resumes at the iterate, so the Jacobian must find its way back.
#pragma once

#include "operators/callbacks.hpp"
#include "operators/central_differences.hpp"
#include "operators/rectangular_operator.hpp"
#include "operators/row_weights.hpp"

namespace arcqk {

class Jacobian final : public RectangularOperator {
 public:
  // A point, with its residuals and their weights, if any.
  struct Place {
    ConstVector x;
    ConstVector residuals;
    const RowWeights* weights = nullptr;
  };

  // The box must outlive the Jacobian.
  Jacobian(Context& context, const Box& box)
      : context_(context), matrix_(context), differences_(context, box) {}

  // Begins a solve with n unknowns. The problem must outlive it. `groups` are those whose weights
  // will have axes, if any.
  void begin(const LeastSquaresProblem& problem, Hessian source, Index n,
             const ResidualGroups* groups = nullptr);

  // Whether matrix() is all of it. It lacks the axes where a group's rows differ in their columns.
  [[nodiscard]] bool is_stored() const { return is_stored_; }

  // Writes J'u at a trial point.
  void multiply_transposed_at(const Place& trial, ConstVector u, Vector product);

  // An estimate of the error in that product.
  [[nodiscard]] double error_of(ConstVector u) const {
    return source_ == Hessian::fd ? differences_.error_of(u) : 0;
  }

  // See CentralDifferences.
  void rescale(ConstVector scales) {
    if (source_ == Hessian::fd) differences_.rescale(scales);
  }

  // Makes the last trial point the iterate, where all other products are taken. The place holds the
  // same numbers, and must outlive those products.
  void settle_at(const Place& iterate);

  // Makes a point that was no trial the iterate.
  void move_to(const Place& iterate) {
    visit(iterate);
    settle_at(iterate);
  }

  // Makes sure that the values, and whatever the user has prepared, are those of the iterate.
  void return_to_iterate();

  double multiply_add(Side side, double a, ConstVector v, double b, ConstVector u,
                      Vector w) override;
  double begin_normal_product(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  double finish_normal_product(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  [[nodiscard]] const char* source(Side side) const override;

  // Null if there are only products.
  [[nodiscard]] GeneralMatrix* matrix() {
    return source_ != Hessian::products ? &matrix_ : nullptr;
  }

  // The diagonal of J'J at the iterate; from products alone, an estimate unless n is small. Returns
  // the callback that it comes from.
  const char* square_columns(Vector squares);

 private:
  void set_pattern(const SparsePattern& pattern, const char* name, Index n);
  void visit(const Place& place);
  void call_product(const Place& place, Side side, ConstVector v, Vector product);

  Context& context_;
  const LeastSquaresProblem* problem_ = nullptr;
  Hessian source_ = Hessian::sparse;
  const ResidualGroups* groups_ = nullptr;
  Place iterate_;
  bool is_away_ = false;
  bool is_stored_ = false;
  GeneralMatrix matrix_;
  CentralDifferences differences_;
  Buffer<double> weighted_;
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
