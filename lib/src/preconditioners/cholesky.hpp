// M = H + tau D, with H the Hessian or a band of it, D its absolute row sums, and tau just large
// enough to make M positive definite.
#pragma once

#include "factors/sparse_cholesky.hpp"
#include "preconditioners/diagonal.hpp"

namespace arcqk {

// The costs of a sparse factor beside a matrix of these entries, where forming what it factors
// takes this work.
std::optional<Costs> factor_costs(const Curvature& at, const SparseCholesky::Forecast& factor,
                                  double entries, double forming);

class Cholesky final : public AbstractPreconditioner {
 public:
  // `bandwidth` may be `unlimited`.
  Cholesky(Context& context, Index bandwidth)
      : context_(context), bandwidth_(bandwidth), row_sums_(context), factors_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override {
    return lacks_matrix(problem);
  }
  void set_up() override { is_singular_.reset(), tau_ = 0, stage_ = Stage::unseen; }
  [[nodiscard]] std::optional<Costs> costs(const Curvature& at) const override;
  void study(const Curvature& at) override;
  void build(const Curvature& at) override;
  double follow(const Curvature& at, double drift) override {
    return face_ != at.face->version() ? HUGE_VAL : drift;
  }
  void release() override { tau_ = 0; }
  double solve(ConstVector r, Vector z) override { return factors_.solve(r, z); }

 private:
  bool factorize(const Curvature& at);
  double least_eigenvalue();

  Context& context_;
  Index bandwidth_;
  Diagonal row_sums_;
  SparseCholesky factors_;
  Buffer<double> added_;             // to the diagonal, on a face
  Index face_ = 0;                   // the version that was factored
  std::optional<bool> is_singular_;  // known after the first build
  double tau_ = 0;

  // What the studies of this solve have found of the pattern.
  enum class Stage { unseen, ordered, settled };
  Stage stage_ = Stage::unseen;
};

}  // namespace arcqk
