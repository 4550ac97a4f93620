// Paige and Saunders' LSQR, for one shift. In exact arithmetic it is CG on the normal equations.
//   rho, theta: the diagonal and superdiagonal of R, with R'R = B'B + lambda I for Golub-Kahan's B
//   sigma:      the residual of the normal equations is sigma v_(j+1)
#pragma once

#include <cmath>

#include "krylov/column_step.hpp"
#include "krylov/process.hpp"

namespace arcqk {

// Finds R row by row, by rotations of B stacked on sqrt(lambda) I. Nothing is subtracted, so a
// small lambda keeps its digits beside a large B.
class DampedBidiagonal {
 public:
  struct Row {
    double rho;
    double theta;
  };

  DampedBidiagonal(double lambda, const ProcessStart& start)
      : damping_(std::sqrt(lambda)), diagonal_(start.alpha) {}

  Row advance(const ProcessStep& step) {
    const double beta = step.beta;
    const double alpha = step.alpha;
    const double damped = std::hypot(diagonal_, damping_);
    const double rho = std::hypot(damped, beta);
    diagonal_ = damped / rho * alpha;
    return {rho, beta / rho * alpha};
  }

 private:
  double damping_;
  double diagonal_;
};

class LsqrRecurrence {
 public:
  static constexpr int directions = 1;
  static constexpr bool is_galerkin = true;

  LsqrRecurrence(double lambda, const ProcessStart& start) : factor_(lambda, start) {}

  ColumnStep advance(const ProcessStep& step) {
    const auto [rho, theta] = factor_.advance(step);
    // p_j = v_j - (theta_j / rho_(j-1)) p_(j-1),   x_(j+1) = x_j + (sigma_j / rho_j^2) p_j
    const ColumnStep column{.p = {.v = 1, .p = -ratio_}, .q = {}, .x = {.p = sigma_ / rho / rho}};
    ratio_ = theta / rho;
    sigma_ *= -ratio_;
    return column;
  }

  [[nodiscard]] double residual() const { return std::abs(sigma_); }
  [[nodiscard]] static bool is_indefinite() { return false; }

 private:
  DampedBidiagonal factor_;
  double ratio_ = 0;
  double sigma_ = 1;
};

}  // namespace arcqk
