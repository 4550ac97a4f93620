// M = the Hessian's diagonal blocks, one for each node, over their typical size. Each is shifted by
// a share of its rows' sums until it is safely positive definite.
#pragma once

#include "preconditioners/diagonal.hpp"

namespace arcqk {

class NodeBlocks final : public AbstractPreconditioner, public FloatInverse {
 public:
  explicit NodeBlocks(Context& context) : context_(context), row_sums_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override {
    return lacks_matrix(problem);
  }
  void build(const Curvature& at) override;

  double solve(ConstVector r, Vector z) override {
    return inverse_.multiply_add(context_, 1, r.data(), 0, r.data(), z.data(), r.data());
  }
  FloatInverse* float_inverse() override {
    return row_sums_.float_inverse() != nullptr ? this : nullptr;
  }
  double update_and_solve(double c, ConstFloats u, Floats r, Floats z) override;
  [[nodiscard]] ConstVector row_sizes() const override { return row_sums_.row_sizes(); }

 private:
  Context& context_;
  Diagonal row_sums_;
  BlockMatrix inverse_;
};

}  // namespace arcqk
