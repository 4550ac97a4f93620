// A strong preconditioner of the sparse Hessian, which also learns of the few stiff directions of
// its remainder R. With R = UU', it is M + c UU' by Woodbury's formula, where M is about c H.
#pragma once

#include "operators/callbacks.hpp"

namespace arcqk {

class Outliers final : public InverseOperator {
 public:
  explicit Outliers(Context& context) : context_(context) {}

  // Returns false if R has no low rank. M must outlive its use.
  bool build(InverseOperator& inverse, SymmetricOperator& matrix,
             const OperatorWithRemainder::Remainder& remainder, Index n);

  double solve(ConstVector r, Vector z) override;

 private:
  static constexpr Index most_rank = 8;

  bool factorize(const OperatorWithRemainder::Remainder& remainder);

  Context& context_;
  InverseOperator* inverse_ = nullptr;
  Index rank_ = 0;
  std::array<Buffer<double>, most_rank + 1> columns_;  // of U, and then of the update
  std::array<Buffer<double>, 2> work_;
};

}  // namespace arcqk
