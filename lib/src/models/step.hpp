// A step on the quadratic model.
#pragma once

#include "kernels/vectors.hpp"

namespace arcqk {

struct Step {
  ConstVector d;             // valid until the method's next step
  double norm = 0;           // of d, in M
  double lambda = 0;         // its shift
  double slope = 0;          // -g'd
  double decrease = 0;       // q(0) - q(d)
  double residual = 0;       // |g + (H + lambda M) d|, in the inverse of M
  double gradient_norm = 0;  // |g|, likewise

  // d'Hd over the slope, which is 1 for Newton's step.
  [[nodiscard]] double curvature_share() const { return 2 * (slope - decrease) / slope; }

  // Whether the shift or the trust region, and not the curvature, made it end where it does.
  [[nodiscard]] bool is_held_back() const { return curvature_share() < most_of_slope; }

  // Whether neither its shift nor its residual keeps it far from Newton's.
  [[nodiscard]] bool is_newtons() const {
    return std::hypot(residual, lambda * norm) <= little_of_gradient * gradient_norm;
  }

  static constexpr double most_of_slope = 0.7;
  static constexpr double little_of_gradient = 0.15;  // a little above the usual forcing term
};

// Makes a step t times as long, and writes it to `d`.
inline void shorten(Context& context, Step& step, double t, Vector d) {
  scale(context, t, step.d, d);
  step.d = d;
  step.decrease = t * (step.slope - t * (step.slope - step.decrease));
  step.slope *= t;
  step.norm *= t;
  step.residual = (1 - t) * step.gradient_norm + t * step.residual;
}

}  // namespace arcqk
