// M = a positive diagonal with geometric mean about 1, so that a shift keeps the Hessian's units.
#pragma once

#include "model/operator.hpp"

namespace arcqk {

class DiagonalMetric final : public Metric {
 public:
  static constexpr Index probes = 6;  // the products that probe() takes

  explicit DiagonalMetric(Context& context) : context_(context) {}

  // Where to write the size of each of the Hessian's rows, before calling measure().
  Vector sizes(Index n);

  // Takes the sizes from the sums of the absolute values in each row of the matrix.
  void take_row_sums(SymmetricMatrix& matrix);

  // Estimates the sizes from a few products with random vectors.
  void probe(SymmetricOperator& hessian, Index n);

  // Finds how much the sizes differ: the standard deviation of their base-2 logarithms. Signs are
  // ignored, and so are zeros. Stops the solve if one is not finite, blaming `source`.
  double measure(const char* source);

  // After measure(), makes M of the sizes, which become their absolute values, with a floor. If
  // it follows the last M, no entry falls below half of that one's: where curvature passes through
  // zero, an unknown would otherwise be free to run away.
  void build(bool follows_last = false);

  [[nodiscard]] ConstVector floored_sizes() const { return sizes_; }

  double solve(ConstVector r, Vector z) override;

 private:
  Context& context_;
  double mean_size_ = 1;  // geometric
  Buffer<double> sizes_;
  Buffer<double> inverse_;
  Buffer<double> product_;
  Buffer<double> input_;
  std::vector<std::array<double, 3>> moments_;
};

}  // namespace arcqk
