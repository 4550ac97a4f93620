// f = the sum of C^2 rho(|r|^2 / C^2) / 2 over groups r of residuals, with SciPy's rho and scale C.
//
// Near a point that is a plain sum of squares again, with each group's rows of J times a symmetric
// W, and the residuals rho' W^-1 r. The gradient is then exact for any W. As Triggs, McLauchlan,
// Hartley and Fitzgibbon show, W^2 is the loss's own curvature if it is rho' across r, and
// rho' + 2 z rho'' along r.
#pragma once

#include "operators/row_weights.hpp"

namespace arcqk {

class RobustLoss {
 public:
  // The options must outlive the loss.
  RobustLoss(Context& context, const Options& options) : context_(context), options_(options) {}

  // Takes the problem's groups, or refuses them.
  void begin(const LeastSquaresProblem& problem) { groups_.set(problem); }

  [[nodiscard]] const ResidualGroups& groups() const { return groups_; }

  [[nodiscard]] bool is_linear() const { return options_.loss == Loss::linear; }

  // This rank's share of f.
  [[nodiscard]] double cost(ConstVector residuals) const;

  // The curvature along r, as a share of rho', is 0 or less for an outlier, and steps would cross
  // the loss's bend to and fro. So the loss's slope is carried as an unknown, and the share grows
  // as far as the step from the `last` residuals has mispredicted it. It is at least `caution`; if
  // that is 1, they are not read.
  void predict(ConstVector last, ConstVector last_shares, ConstVector residuals, double caution,
               Buffer<double>& shares) const;

  // The shares are those, or empty for the exact ones. Without `has_axes`, a group's curvature is
  // rho' all round.
  void weigh(ConstVector residuals, ConstVector shares, bool has_axes, RowWeights& rows,
             Buffer<double>& weighted) const;

 private:
  [[nodiscard]] double scaled_square(ConstVector residuals, Index first, Index last) const;

  Context& context_;
  const Options& options_;
  ResidualGroups groups_{context_};
};

}  // namespace arcqk
