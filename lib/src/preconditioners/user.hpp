// The problem's own preconditioner: a callback, or a matrix.
#pragma once

#include "preconditioners/matrix_inverse.hpp"

namespace arcqk {

class UserPreconditioner final : public AbstractPreconditioner {
 public:
  explicit UserPreconditioner(Context& context) : context_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override {
    return callback_of(problem) || has_matrix(problem)
               ? nullptr
               : ", but the problem has no preconditioner callback";
  }

  [[nodiscard]] std::optional<Costs> costs(const Curvature& /*at*/) const override {
    return Costs{.follows_face = true};
  }

  void build(const Curvature& at) override {
    at_ = at;
    if (has_matrix(at) && (at.iterate == 1 || inverse_ == nullptr))
      inverse_ = &matrix_.build(*at.smooth, at.x);
    is_due_ = at.smooth != nullptr && at.smooth->prepare_preconditioner;
  }

  double solve(ConstVector r, Vector z) override {
    if (has_matrix(at_)) return inverse_->solve(r, z);
    if (at_.jacobian != nullptr) {
      context_.communicator.barrier();  // this follows J'u, which may have thrown on another rank
      at_.jacobian->return_to_iterate();
    }
    if (std::exchange(is_due_, false)) {
      stiffness_.resize(length(r));
      generate(context_, stiffness_,
               [&](Index i) { return at_.face->is_free(i) ? at_.face->spring(i) : Face::rigid; });
      at_.smooth->prepare_preconditioner(at_.x, stiffness_);
      context_.communicator.barrier();
    }
    callback_of(at_)(at_.x, r, z);
    return dot(context_, r, z);
  }

  [[nodiscard]] bool is_users() const override { return true; }

 private:
  static const PointwiseMap& callback_of(const Curvature& at) {
    return at.smooth != nullptr ? at.smooth->preconditioner : at.least_squares->preconditioner;
  }

  static bool has_matrix(const Curvature& at) {
    return at.smooth != nullptr && is_given(at.smooth->preconditioner_matrix.pattern);
  }

  Context& context_;
  MatrixInverse matrix_{context_};
  InverseOperator* inverse_ = nullptr;
  Curvature at_;
  bool is_due_ = false;  // a call of prepare_preconditioner
  Buffer<double> stiffness_;
};

}  // namespace arcqk
