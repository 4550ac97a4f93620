// Fong and Saunders' LSMR, for one shift. In exact arithmetic it is MINRES on the normal equations.
// It takes LSQR's R and p, and factorises R' again.
//   cosine, sine, rho_bar: the last rotation of that second factorisation, and its diagonal
//   zeta:                  the residual of the normal equations has norm |zeta|, which never rises
#pragma once

#include "krylov/lsqr.hpp"

namespace arcqk {

class LsmrRecurrence {
 public:
  static constexpr int directions = 2;
  static constexpr bool is_galerkin = false;

  LsmrRecurrence(double lambda, const ProcessStart& start) : factor_(lambda, start) {}

  ColumnStep advance(const ProcessStep& step) {
    const auto [rho, theta] = factor_.advance(step);
    const double weight = sine_ * (rho / rho_) * (rho / rho_bar_);
    rho_ = rho;
    rho_bar_ = std::hypot(cosine_ * rho, theta);
    cosine_ *= rho / rho_bar_;
    sine_ = theta / rho_bar_;
    // p_j as in LSQR,   q_j = p_j - weight q_(j-1),   and x moves along q_j
    const ColumnStep column{.p = {.v = 1, .p = -ratio_},
                            .q = {.v = 1, .p = -ratio_, .q = -weight},
                            .x = {.q = cosine_ * zeta_ / rho / rho_bar_}};
    ratio_ = theta / rho;
    zeta_ *= -sine_;
    return column;
  }

  [[nodiscard]] double residual() const { return std::abs(zeta_); }
  [[nodiscard]] static bool is_indefinite() { return false; }

 private:
  DampedBidiagonal factor_;
  double ratio_ = 0;
  double rho_ = 1;
  double rho_bar_ = 1;
  double cosine_ = 1;
  double sine_ = 0;
  double zeta_ = 1;
};

}  // namespace arcqk
