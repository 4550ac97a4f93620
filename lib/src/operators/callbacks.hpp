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

}  // namespace arcqk
