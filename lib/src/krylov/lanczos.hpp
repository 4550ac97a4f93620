// Lines 1, 4 and 5 of Algorithm 3.1, with the v_j orthonormal in a preconditioner M:
//   1: beta_0 M v_0 = b
//   4: delta_j = v_j' H v_j
//   5: beta_(j+1) M v_(j+1) = H v_j - delta_j M v_j - beta_j M v_(j-1)
#pragma once

#include <optional>

#include "krylov/process.hpp"
#include "operators/operator.hpp"

namespace arcqk {

class Lanczos final : public Process {
 public:
  explicit Lanczos(Context& context) : context_(context) {}

  // The right-hand side is sign * b, and a null preconditioner is the identity. All must outlive
  // their use. With `float_scale`, from OnePassOperator::round_to_floats(), the vectors are floats.
  void set(SymmetricOperator& hessian, InverseOperator* preconditioner, ConstVector b, double sign,
           std::optional<double> float_scale = {});

  [[nodiscard]] bool is_single() const override { return is_single_; }
  ProcessStart start(BasisVector first) override;
  ProcessStep advance(BasisVector previous, BasisVector current, BasisVector next) override;

 private:
  // These leave v_(j+1) unnormalised, and return delta_j and its length.
  ProcessStep step_in_two_passes(ConstVector previous, ConstVector current, Vector next);
  template <class Real>
  ProcessStep step_in_one_pass(BasisVector previous, BasisVector current, BasisVector next);
  ProcessStep step_with_preconditioner(ConstVector current, Vector next);

  Context& context_;
  SymmetricOperator* hessian_ = nullptr;
  InverseOperator* preconditioner_ = nullptr;
  ConstVector b_;
  double sign_ = 1;
  bool is_single_ = false;
  double unit_ = 1;  // new vectors are divided by it, which keeps floats in their range

  double scale_ = 1;            // of the current vector
  double previous_weight_ = 0;  // beta_j times the scale of the previous vector
  std::optional<double> next_delta_;
  Buffer<double> dual_;  // M times the current vector
  Buffer<double> previous_dual_;
};

}  // namespace arcqk
