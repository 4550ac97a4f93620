// f = the sum of C^2 rho(|r|^2 / C^2) / 2 over groups r of residuals, with SciPy's rho and scale C.
//
// Near a point that is a plain sum of squares again, with each row of J times a weight w, and the
// residuals rho' r / w. The gradient is then exact for any w.
#pragma once

#include <arcqk/problem.hpp>

#include "kernels/context.hpp"

namespace arcqk {

class RobustLoss {
 public:
  // The options must outlive the loss.
  RobustLoss(Context& context, const Options& options) : context_(context), options_(options) {}

  // Takes the problem's groups, or refuses them.
  void begin(const LeastSquaresProblem& problem);

  [[nodiscard]] bool is_linear() const { return options_.loss == Loss::linear; }

  // This rank's share of f.
  [[nodiscard]] double cost(ConstVector residuals) const;

  // For a single residual, w^2 is the loss's own curvature, which is 0 or less for an outlier, but
  // at least `caution` times rho'. For a group it is rho', which overstates the curvature.
  void weigh(ConstVector residuals, double caution, Vector weights, Vector weighted) const;

 private:
  template <class Visit>
  double sum_groups(ConstVector residuals, const Visit& visit) const;

  Context& context_;
  const Options& options_;
  Index size_ = 1;             // of each group, unless they differ
  std::vector<Index> starts_;  // where they do
};

}  // namespace arcqk
