// Whether H has negative curvature, by Lanczos from a random vector; and if so, a direction of it.
//
// While the shifted T is positive definite, the residual of conjugate gradients keeps at least the
// start's whole share of each mode below the shift. A random start has a share of about 1 / sqrt(n)
// in any mode, so a residual far below that shows there is none. A preconditioner changes the modes
// but not their signs.
//
// To form a direction the process runs again, so it needs three vectors however long it takes.
#pragma once

#include <optional>
#include <vector>

#include "kernels/context.hpp"
#include "krylov/process.hpp"

namespace arcqk {

class LowestMode {
 public:
  explicit LowestMode(Context& context) : context_(context) {}

  enum class Finding { none_below, negative, undecided };

  // Looks for a Ritz value below -threshold |T|, on vectors of length n, until the relative
  // residual is `enough`. Counts its products.
  Finding search(Process& process, Index n, double threshold, double enough, Index most_steps);

  // After an undecided search: takes at most so many more steps.
  Finding resume(Process& process, double enough, Index most_steps);

  // Of the last search.
  [[nodiscard]] Index steps() const { return length(steps_); }
  [[nodiscard]] double residual() const { return residual_; }

  // After it has found one: writes the lowest Ritz vector, which may overwrite the process's
  // right-hand side. Returns the size of its Ritz value over |T|.
  double form(Process& process, Vector direction);

 private:
  [[nodiscard]] Vector slot(Index j);
  ProcessStep advance(Process& process, Index j);
  std::optional<double> factorize(double shift);
  double find_ritz_weights();

  Context& context_;
  Index n_ = 0;
  double threshold_ = 0;
  double residual_ = 1;
  Buffer<double> vectors_;
  std::vector<ProcessStep> steps_;  // the tridiagonal T
  double size_ = 0;                 // a bound on |T|
  std::vector<double> pivots_;
  std::vector<double> weights_;
};

}  // namespace arcqk
