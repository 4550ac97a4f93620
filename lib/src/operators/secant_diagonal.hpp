// A diagonal D that resembles the Hessian, learnt from steps s and the changes y in the gradient.
//
// It tends to the D that minimises the sum of s'Ds + y'D^-1 y over the recent pairs, in which each
// entry is the mean size of y_i over that of s_i. So L-BFGS that starts from D need not spend its
// pairs on the unknowns' scales.
#pragma once

#include "operators/operator.hpp"

namespace arcqk {

class SecantDiagonal final : public InverseOperator {
 public:
  explicit SecantDiagonal(Context& context) : context_(context) {}

  void forget() { has_learnt_ = false; }

  // s has length 1, and y the length y_norm, which is not 0.
  void learn(ConstVector s, ConstVector y, double y_norm);

  // Whether there is a D yet.
  [[nodiscard]] bool has_learnt() const { return has_learnt_; }

  double solve(ConstVector r, Vector z) override;

 private:
  Context& context_;
  bool has_learnt_ = false;
  Buffer<double> inverse_;
  Buffer<double> evidence_;  // for each entry: its share of the pairs so far
};

}  // namespace arcqk
