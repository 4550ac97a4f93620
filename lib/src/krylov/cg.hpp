// Lines 2 and 6 to 11 of Algorithm 3.1, for one shift and a right-hand side of length 1.
// Lines 1, 4 and 5 are Lanczos, and line 12 is ColumnGeometry.
//   gamma: the step along p; it has the sign of p'(H + lambda I)p
//   omega: the weight of the old p in the new one
//   sigma: the residual is sigma v_(j+1), so its norm is |sigma|
#pragma once

#include <cmath>

#include "krylov/column_step.hpp"
#include "krylov/process.hpp"

namespace arcqk {

class CgRecurrence {
 public:
  static constexpr int directions = 1;
  static constexpr bool is_galerkin = true;

  CgRecurrence(double lambda, const ProcessStart& /*start*/) : lambda_(lambda) {}

  // Line 11 is taken at the start of the next step, when the vector that it needs is there.
  ColumnStep advance(const ProcessStep& lanczos) {
    ColumnStep column;
    column.p = {.v = sigma_, .p = omega_};  // 11: p_j = sigma_j v_j + omega_(j-1) p_(j-1)

    const double delta = lanczos.delta + lambda_;  // 6
    const double pivot = delta - omega_over_gamma_;
    const double gamma = 1 / pivot;  // 7: 1 / (delta_j - omega_(j-1) / gamma_(j-1))
    const double beta_gamma = lanczos.beta * gamma;
    omega_ = beta_gamma * beta_gamma;  // 8: (beta_(j+1) gamma_j)^2
    sigma_ = -beta_gamma * sigma_;     // 9: -beta_(j+1) gamma_j sigma_j
    column.x = {.p = gamma};           // 10: x_(j+1) = x_j + gamma_j p_j

    omega_over_gamma_ = beta_gamma * lanczos.beta;
    indefinite_ = !(pivot > 0);
    return column;
  }

  [[nodiscard]] double residual() const { return std::abs(sigma_); }
  [[nodiscard]] bool is_indefinite() const { return indefinite_; }

 private:
  double lambda_;
  double sigma_ = 1;  // 2
  double omega_ = 0;
  double omega_over_gamma_ = 0;
  bool indefinite_ = false;
};

}  // namespace arcqk
