// The AMPL Solver Library has two readers. The one with second derivatives gets some expressions
// wrong, gradient and all, so it is watched by the plain one, which takes over if they disagree.
#pragma once

#include <optional>

#include "problems/ampl_objective.hpp"

namespace arcqk::problems {

class CheckedObjective {
 public:
  CheckedObjective(const io::NlFile& file, bool second_derivatives);

  // For f and its gradient.
  AmplObjective& in_use() { return is_trusted() ? *full_ : plain_; }
  [[nodiscard]] bool is_trusted() const { return full_ && !is_wrong_; }

  // Compares the readers at x, and the Hessian with differences. Gradients may be `slack` apart.
  // Returns is_trusted(), which stays false once it is.
  bool check(ConstVector x, double slack = 0);

  // Like check(), for each iterate, but only now and then at its full cost.
  bool watch(ConstVector x);

 private:
  bool product_is_wrong(ConstVector x);
  [[nodiscard]] bool is_on_bound(ConstVector x) const;

  AmplObjective plain_;
  std::optional<AmplObjective> full_;
  std::vector<double> lower_;
  std::vector<double> upper_;
  bool is_wrong_ = false;
  Index iterates_ = 0;
  Index next_check_ = 1;
  std::vector<double> gradient_;  // the plain reader's
  std::vector<double> direction_;
  std::vector<double> product_;
};

}  // namespace arcqk::problems
