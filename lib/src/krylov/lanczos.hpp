// Lines 4 and 5 of Algorithm 3.1:
//   delta_j = v_j' H v_j,   beta_(j+1) M v_(j+1) = H v_j - delta_j M v_j - beta_j M v_(j-1),
// with the v_j orthonormal in the metric M.
#pragma once

#include <optional>

#include "krylov/process.hpp"
#include "model/operator.hpp"

namespace arcqk {

class Lanczos final : public Process {
 public:
  explicit Lanczos(Context& context) : context_(context) {}

  // The right-hand side is sign * b. `metric` is null for the identity. All must outlive their use.
  void set(SymmetricOperator& hessian, Metric* metric, ConstVector b, double sign);

  // After set(): keep the vectors as floats. There must be no metric, and `largest` is what
  // narrowing the Hessian's one-pass layout returned.
  void use_single_precision(double largest) {
    is_single_ = true;
    unit_ = largest;
  }

  ProcessStart start(Vector first) override;
  ProcessStep advance(ConstVector previous, ConstVector current, Vector next) override;

 private:
  struct Raw {
    double delta;
    double beta_squared;
  };
  Raw step_in_two_passes(ConstVector previous, ConstVector current, Vector next);
  template <class Real>
  Raw step_in_one_pass(DiagonalLayout& layout, ConstVector previous, ConstVector current,
                       Vector next);
  Raw step_in_metric(ConstVector current, Vector next);

  Context& context_;
  SymmetricOperator* hessian_ = nullptr;
  Metric* metric_ = nullptr;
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
