// Lines 6 to 11 of Algorithm 3.1, for one shift.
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

  ColumnStep advance(const ProcessStep& step) {
    const double delta = step.first;
    const double beta = step.second;
    const double pivot = delta + lambda_ - omega_over_gamma_;
    const double gamma = 1 / pivot;
    indefinite_ = !(pivot > 0);
    // p_j = sigma_j v_j + omega_(j-1) p_(j-1),   x_(j+1) = x_j + gamma_j p_j
    const ColumnStep column{{{{omega_, 0}, {0, 0}}}, {sigma_, 0}, {gamma, 0}};
    const double ratio = beta * gamma;
    omega_ = ratio * ratio;
    omega_over_gamma_ = ratio * beta;
    sigma_ = -ratio * sigma_;
    return column;
  }

  [[nodiscard]] double residual() const { return std::abs(sigma_); }
  [[nodiscard]] bool is_indefinite() const { return indefinite_; }

 private:
  double lambda_;
  double omega_ = 0;
  double omega_over_gamma_ = 0;
  double sigma_ = 1;
  bool indefinite_ = false;
};

}  // namespace arcqk
