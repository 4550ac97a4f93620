// Products with the Hessian by forward differences of gradients: H v = (g(x + h v) - g(x)) / h.
//
// h moves each unknown by about the same share of its own size. That share balances the
// difference's truncation against the gradient's noise, and is found by trial.
#pragma once

#include <functional>

#include "operators/box.hpp"
#include "operators/operator.hpp"

namespace arcqk {

class DifferenceOperator final : public SymmetricOperator {
 public:
  using Gradient = std::function<void(ConstVector x, Vector gradient)>;

  // The box must outlive the operator.
  DifferenceOperator(Context& context, const Box& box) : context_(context), box_(box) {}

  // Begins a solve, in which the function may compute f on the way.
  void begin(bool gives_objective) {
    gives_objective_ = gives_objective, size_at_trial_ = -1;
    scales_.resize(0);
  }

  // From now on these are the unknowns' sizes, unless they are 0.
  void rescale(ConstVector scales);

  // All three must outlive their use.
  void set(const Gradient& function, ConstVector x, ConstVector gradient);

  // Across ranks there is no reduction to spare for the length of each vector. So a v is taken to
  // have length 1, or from this call until the next set(), that of the first one to come.
  void expect_preconditioner() { length_.reset(); }

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  [[nodiscard]] const char* source() const override { return "gradient"; }

 private:
  void choose_share(bool has_sizes);
  double error_of(double share, Vector direction, Vector first);
  double step_along(double a, ConstVector v);
  bool probe(double step, ConstVector v);

  double probe_within_box(double step, ConstVector v);
  void evaluate(Vector gradient);

  Context& context_;
  const Box& box_;
  const Gradient* function_ = nullptr;
  ConstVector x_;
  ConstVector gradient_;
  bool gives_objective_ = false;
  double share_ = 0;
  double size_ = 0;               // the norm of `sizes_`
  double size_at_trial_ = -1;     // when the share was chosen; 0 if x was 0, and -1 before that
  std::optional<double> length_;  // across ranks: that of a v
  Buffer<double> scales_;
  Buffer<double> sizes_;
  Buffer<double> point_;
  Buffer<double> change_;
  Buffer<double> behind_;
  std::array<Buffer<double>, 2> work_;
};

}  // namespace arcqk
