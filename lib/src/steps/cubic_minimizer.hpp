// The global minimiser of g'd + d'Hd / 2 + |d|^3 / (3 alpha), by Cholesky factorisations.
//
// It has (H + lambda I) d = -g, with |d| = alpha lambda and H + lambda I positive semidefinite.
// As More and Sorensen do for a trust region, Newton's method finds lambda inside a bracket, and in
// the hard case an eigenvector makes up the step's length.
#pragma once

#include "factors/sparse_cholesky.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

class CubicMinimizer {
 public:
  explicit CubicMinimizer(Context& context) : context_(context), factors_(context) {}

  // Begins a solve.
  void begin() { guess_ = 0; }

  // Takes note of a new iterate, whose gradient is not 0. Both must outlive their use.
  void move_to(SymmetricMatrix& hessian, ConstVector gradient, double gradient_norm);

  // None if the step or its shift is beyond the range of doubles.
  std::optional<Step> minimize(double alpha);

 private:
  std::optional<Step> solve(double lambda);
  double sensitivity(const Step& step);
  double refine_eigenvector();
  bool lengthen(Step& step, double radius, double eigenvalue);

  Context& context_;
  SparseCholesky factors_;
  SymmetricMatrix* hessian_ = nullptr;
  ConstVector gradient_;
  double gradient_norm_ = 0;
  double hessian_norm_ = 0;  // the largest absolute row sum
  double least_diagonal_ = 0;
  double guess_ = 0;  // the last lambda, if the last Hessian was seen to be indefinite
  Buffer<double> d_;
  Buffer<double> z_;  // near the eigenvector of the smallest eigenvalue, with length 1
  Buffer<double> work_;
};

}  // namespace arcqk
