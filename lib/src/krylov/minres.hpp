// Paige and Saunders' MINRES, for one shift: a QR factorisation of the shifted tridiagonal matrix
// by reflections. Unlike CG it goes on through an indefinite matrix.
//   cosine, sine:           the last reflection
//   above, far_above:       what the earlier reflections leave above the next column's diagonal
//   phi:                    the residual's norm, which never rises
#pragma once

#include <cmath>

#include "krylov/column_step.hpp"
#include "krylov/process.hpp"

namespace arcqk {

class MinresRecurrence {
 public:
  static constexpr int directions = 2;
  static constexpr bool is_galerkin = false;

  MinresRecurrence(double lambda, const ProcessStart& /*start*/) : lambda_(lambda) {}

  ColumnStep advance(const ProcessStep& step) {
    const double delta = step.delta + lambda_;
    const double beta = step.beta;
    const double near = cosine_ * above_ + sine_ * delta;
    const double far = far_above_;
    const double diagonal = sine_ * above_ - cosine_ * delta;
    // CG's pivot is -diagonal / cosine.
    indefinite_ = indefinite_ || !(cosine_ * diagonal < 0);
    far_above_ = sine_ * beta;
    above_ = -cosine_ * beta;

    const double gamma = std::hypot(diagonal, beta);
    if (gamma == 0) return {};  // singular, on a space that has stopped growing
    cosine_ = diagonal / gamma;
    sine_ = beta / gamma;
    const double length = cosine_ * phi_;
    phi_ *= sine_;
    // p_j = (v_j - near p_(j-1) - far p_(j-2)) / gamma,   q_j = p_(j-1)
    return {.p = {.v = 1 / gamma, .p = -near / gamma, .q = -far / gamma},
            .q = {.p = 1},
            .x = {.p = length}};
  }

  [[nodiscard]] double residual() const { return phi_; }
  [[nodiscard]] bool is_indefinite() const { return indefinite_; }

 private:
  double lambda_;
  double cosine_ = -1;
  double sine_ = 0;
  double above_ = 0;
  double far_above_ = 0;
  double phi_ = 1;
  bool indefinite_ = false;
};

}  // namespace arcqk
