// M = H + tau D, with H the Hessian or a band of it, D its absolute row sums, and tau just large
// enough to make M positive definite.
#pragma once

#include "preconditioners/diagonal.hpp"
#include "sparse/sparse_cholesky.hpp"

namespace arcqk {

class Cholesky final : public AbstractPreconditioner {
 public:
  // `bandwidth` may be `unlimited`.
  Cholesky(Context& context, Index bandwidth)
      : context_(context), bandwidth_(bandwidth), row_sums_(context), factors_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override {
    return lacks_matrix(problem);
  }
  void set_up() override { tau_ = 0, solves_left_ = break_even_ = 0; }
  BreakEven break_even(const Curvature& at) override;
  bool update(const Curvature& at) override;
  void follow_face(const Curvature& at) override { update(at); }

  double solve(ConstVector r, Vector z) override {
    --solves_left_;
    return factors_.solve(r, z);
  }

 private:
  [[nodiscard]] double factorization_work() const;

  bool factorize(const Curvature& at);

  Context& context_;
  Index bandwidth_;
  Diagonal row_sums_;
  SparseCholesky factors_;
  Buffer<double> added_;  // to the diagonal, on a face
  Index face_ = 0;        // the version that was factored
  double tau_ = 0;
  Index solves_left_ = 0;  // before they have cost as much as a new factorisation
  Index break_even_ = 0;   // 0 until it is estimated
};

}  // namespace arcqk
