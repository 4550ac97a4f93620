// A point with what is known of f there, and a move away from one.
#pragma once

#include "kernels/vectors.hpp"

namespace arcqk {

// Only the Objective writes one. Points are swapped, so a view of a vector follows its contents.
struct Point {
  Buffer<double> x;
  double x_norm = 0;
  double objective = 0;
  Index number = 0;  // no two points of a solve share it

  // The members below hold once this does.
  bool has_gradient = false;
  Buffer<double> whole_gradient;
  Buffer<double> free_gradient;  // empty without bounds
  double gradient_norm = 0;      // of gradient()
  double gradient_error = 0;     // an estimate, where it comes from differences

  // With 0 for the entries that press against a bound.
  [[nodiscard]] ConstVector gradient() const {
    return free_gradient.size() > 0 ? free_gradient : whole_gradient;
  }
};

struct Move {
  ConstVector d;
  double slope = 0;          // -g'd
  double decrease = 0;       // that is predicted for f
  bool is_modelled = false;  // whether the quadratic model predicts it, or else a probe of f
};

// The same move, t times as long, and written to `d`. The prediction is a parabola.
inline Move shorten(Context& context, const Move& move, double t, Vector d) {
  scale(context, t, move.d, d);
  return {d, t * move.slope, t * (move.slope - t * (move.slope - move.decrease)), move.is_modelled};
}

}  // namespace arcqk
