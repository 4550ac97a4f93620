// Products with the Hessian by forward differences of gradients: H v = (g(x + h v) - g(x)) / h.
#pragma once

#include <functional>

#include "operators/operator.hpp"

namespace arcqk {

class DifferenceOperator final : public SymmetricOperator {
 public:
  using Gradient = std::function<void(ConstVector x, Vector gradient)>;

  explicit DifferenceOperator(Context& context) : context_(context) {}

  // All three must outlive their use.
  void set(const Gradient& function, ConstVector x, ConstVector gradient);

  // Across ranks there is no reduction to spare for the length of each vector. So a v is taken to
  // have length 1, or from this call until the next set(), that of the first one to come.
  void expect_preconditioner() { length_.reset(); }

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  [[nodiscard]] const char* source() const override { return "gradient"; }

 private:
  double step_along(double a, ConstVector v);
  bool probe(double step, ConstVector v);

  Context& context_;
  const Gradient* function_ = nullptr;
  ConstVector x_;
  ConstVector gradient_;
  double reach_ = 0;              // across ranks: the length of a probing step
  std::optional<double> length_;  // and that of a v
  Buffer<double> point_;
  Buffer<double> change_;
};

}  // namespace arcqk
