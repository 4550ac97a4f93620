// A step on the quadratic model: a move, and the report of the solve that gave it.
#pragma once

#include "objective/point.hpp"

namespace arcqk {

// Its d is valid until the method's next step.
struct Step : Move {
  double norm = 0;           // of d, in M
  double lambda = 0;         // its shift
  double residual = 0;       // |g + (H + lambda M) d|, in the inverse of M
  double gradient_norm = 0;  // |g|, likewise
  double alpha = 0;          // for which it is the step
  Index products = 0;        // in its Krylov space

  // d'Hd over the slope, which is 1 for Newton's step.
  [[nodiscard]] double curvature_share() const { return 2 * (slope - decrease) / slope; }

  // Whether the shift or the trust region, and not the curvature, made it end where it does.
  [[nodiscard]] bool is_held_back() const { return curvature_share() < most_of_slope; }

  // The norm of the model's gradient at its end, r - lambda M d, whose two parts are orthogonal.
  [[nodiscard]] double gradient_left() const { return std::hypot(residual, lambda * norm); }

  // Whether neither its shift nor its residual keeps it far from Newton's.
  [[nodiscard]] bool is_newtons() const {
    return gradient_left() <= little_of_gradient * gradient_norm;
  }

  // The same step, where `shorter` is its move times t.
  [[nodiscard]] Step cut_to(const Move& shorter, double t) const {
    Step step = *this;
    static_cast<Move&>(step) = shorter;
    step.norm *= t;
    if (t < 1) step.residual = (1 - t) * gradient_norm + t * residual;
    return step;
  }

  static constexpr double most_of_slope = 0.7;
  static constexpr double little_of_gradient = 0.15;  // a little above the usual forcing term
};

}  // namespace arcqk
