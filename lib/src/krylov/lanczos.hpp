// Lines 1, 4 and 5 of Algorithm 3.1, with the v_j orthonormal in a preconditioner M:
//   1: beta_0 M v_0 = b
//   4: delta_j = v_j' H v_j
//   5: beta_(j+1) M v_(j+1) = H v_j - delta_j M v_j - beta_j M v_(j-1)
#pragma once

#include <optional>
#include <tuple>

#include "krylov/process.hpp"
#include "operators/operator.hpp"

namespace arcqk {

class Lanczos final : public Process {
 public:
  explicit Lanczos(Context& context) : context_(context) {}

  // The right-hand side is sign * b, and a null preconditioner is the identity. All must outlive
  // their use. With `float_scale`, from FloatOperator::round_to_floats(), the vectors are floats,
  // which the preconditioner must allow.
  void set(SymmetricOperator& hessian, InverseOperator* preconditioner, ConstVector b, double sign,
           std::optional<double> float_scale = {});

  [[nodiscard]] bool is_single() const override { return is_single_; }
  ProcessStart start(BasisVector first) override;
  ProcessStep advance(BasisVector previous, BasisVector current, BasisVector next) override;

 private:
  template <class Real>
  using Span = std::span<Real>;

  // These leave v_(j+1) unnormalised, and return delta_j and its length.
  template <class Real>
  ProcessStep step(BasisVector previous, BasisVector current, BasisVector next);
  template <class Real>
  ProcessStep step_in_two_passes(Span<Real> previous, Span<Real> current, Span<Real> next);
  template <class Real>
  ProcessStep step_in_one_pass(Span<Real> previous, Span<Real> current, Span<Real> next);
  template <class Real>
  ProcessStep step_with_preconditioner(Span<Real> current, Span<Real> next);

  // w = (H v_j - beta_j u) / unit, where u is the previous vector as kept. Returns delta_j.
  template <class Real>
  double multiply(Span<Real> current, Span<Real> u, Span<Real> w);
  double length_of(double square, ConstVector w);
  static double length_of(double square, ConstFloats w);

  // M times the current vector, and M times the one before.
  template <class Real>
  std::array<Buffer<Real>, 2>& duals() {
    return std::get<std::array<Buffer<Real>, 2>>(duals_);
  }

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
  std::tuple<std::array<Buffer<double>, 2>, std::array<Buffer<float>, 2>> duals_;
};

}  // namespace arcqk
