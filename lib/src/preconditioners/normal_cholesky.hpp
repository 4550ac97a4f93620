// M = J'J, with a little of its diagonal added, by a sparse Cholesky factor.
#pragma once

#include "preconditioners/preconditioner.hpp"
#include "sparse/gram_matrix.hpp"
#include "sparse/sparse_cholesky.hpp"

namespace arcqk {

class NormalCholesky final : public AbstractPreconditioner {
 public:
  explicit NormalCholesky(Context& context) : context_(context), factors_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override {
    return lacks_jacobian(problem);
  }
  void set_up() override { is_studied_ = false, is_first_ = true; }
  [[nodiscard]] std::optional<Costs> costs(const Curvature& at) const override;
  void study(const Curvature& at) override;
  void build(const Curvature& at) override;
  double follow(const Curvature& at, double drift) override {
    return face_ != at.face->version() || fingerprint_ != at.jacobian->matrix()->fingerprint()
               ? HUGE_VAL
               : drift;
  }
  double solve(ConstVector r, Vector z) override { return factors_.solve(r, z); }

 private:
  void analyze(const Curvature& at);

  Context& context_;
  std::optional<std::uint64_t> fingerprint_;
  GramMatrix gram_;
  SparseCholesky factors_;
  bool is_studied_ = false;
  double forming_ = 0;  // the work for J'J
  bool is_first_ = true;
  Index face_ = 0;          // the version that was factored
  Buffer<double> squares_;  // of the columns, as ColumnScaling remembers them
  Buffer<double> added_;
};

}  // namespace arcqk
