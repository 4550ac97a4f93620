// A user's callback as an operator.
#pragma once

#include "kernels/vectors.hpp"
#include "operators/operator.hpp"

namespace arcqk {

// out = (some matrix that depends on x) in
using PointwiseMap = std::function<void(ConstVector x, ConstVector in, Vector out)>;

class CallbackOperator final : public SymmetricOperator {
 public:
  CallbackOperator(Context& context, const char* source) : context_(context), source_(source) {}

  // `product` and x must outlive their use. The products have length n.
  void set(const PointwiseMap& product, ConstVector x, Index n) {
    product_ = &product;
    x_ = x;
    raw_.resize(n);
  }

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override {
    context_.monitor.timed(&Times::hessian, *product_, x_, v, raw_);
    return combine(context_, a, raw_, b, u, w, v);
  }

  [[nodiscard]] const char* source() const override { return source_; }

 private:
  Context& context_;
  const char* source_;
  const PointwiseMap* product_ = nullptr;
  ConstVector x_;
  Buffer<double> raw_;
};

// An operator plus a callback's products.
class OperatorWithRemainder final : public SymmetricOperator {
 public:
  using Remainder = std::function<void(ConstVector v, Vector product)>;

  OperatorWithRemainder(Context& context, SymmetricOperator& main)
      : context_(context), main_(main) {}

  // It must outlive its use.
  SymmetricOperator& with(const Remainder& remainder) { return remainder_ = &remainder, *this; }

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override {
    raw_.resize(length(v));
    context_.monitor.timed(&Times::hessian, *remainder_, v, raw_);
    main_.multiply_add(a, v, b, u, w);
    return combine(context_, a, raw_, 1, w, w, v);
  }

  [[nodiscard]] const char* source() const override { return main_.source(); }

 private:
  Context& context_;
  SymmetricOperator& main_;
  const Remainder* remainder_ = nullptr;
  Buffer<double> raw_;
};

}  // namespace arcqk
