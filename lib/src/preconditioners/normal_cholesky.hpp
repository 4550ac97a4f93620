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
  void set_up() override { break_even_ = 0, is_first_ = true; }
  BreakEven break_even(const Curvature& at) override;
  bool update(const Curvature& at) override;
  void follow_face(const Curvature& at) override { factorize(at); }
  double solve(ConstVector r, Vector z) override {
    --solves_left_;
    return factors_.solve(r, z);
  }

 private:
  void analyze(const Curvature& at);
  [[nodiscard]] double update_work(const Curvature& at) const;
  void factorize(const Curvature& at);

  Context& context_;
  std::optional<std::uint64_t> fingerprint_;
  GramMatrix gram_;
  SparseCholesky factors_;
  Index break_even_ = 0;  // 0 until it is estimated
  bool is_first_ = true;
  Index face_ = 0;          // the version that was factored
  Index short_solves_ = 0;  // in a row
  Index solves_left_ = 0;
  Buffer<double> squares_;  // of the columns, as ColumnScaling remembers them
  Buffer<double> added_;
};

}  // namespace arcqk
