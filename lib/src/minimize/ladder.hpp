// Probes of f along a line through the iterate, on a ladder of step lengths.
#pragma once

#include "objective/objective.hpp"

namespace arcqk {

class Ladder {
 public:
  // Where a side ends: at a clear rise in f, at its lowest f, at a bound, or nowhere.
  struct Side {
    double length = 0;
    double rise = 0;
    bool is_endless = false;
  };

  // Both sides, with the second derivative of the parabola through them, or 0 unless both show it.
  struct Line {
    Side ahead, behind;
    double curvature = 0;
  };

  Ladder(Context& context, Objective& objective) : context_(context), objective_(objective) {}

  // Forgets the lowest point. `diagonal` is the Hessian's, or a bound on it, and may change later.
  // If f tends to 0, changes up to `vanishing` may be negligible.
  void begin(const Point& at, ConstVector diagonal, double vanishing);

  // Sets the members below again, after a change in the noise or the diagonal.
  void calibrate();

  // A change in f that does not matter at x + t v, where f's terms may be larger than at x.
  double margin(ConstVector v, double t);

  // f(x + t v) - f(x), within the box and max-step.
  double probe(ConstVector v, double t);

  // Climbs the side of the line along v that has this sense, from the length t.
  Side climb_side(ConstVector v, double t, double sense);

  // Climbs both sides of the line along v, from the length t.
  Line climb(ConstVector v, double t);

  // Whether a side that ends with this rise had no rung with a smaller one.
  [[nodiscard]] bool is_jump(double rise) const;

  // The step to the lowest f that a probe has found, if that matters.
  std::optional<Move> way_down();

  [[nodiscard]] double vanishing() const { return vanishing_; }

  double terms = 0;  // the sum of the H_ii x_i^2
  double floor = 0;  // a change in f that does not matter at x
  double aim = 0;    // a rise that is far above it, and yet small

 private:
  double soft_terms();

  Context& context_;
  Objective& objective_;
  const Point* at_ = nullptr;
  ConstVector diagonal_;
  double vanishing_ = 0;
  double lowest_rise_ = 0;
  Buffer<double> lowest_;
};

}  // namespace arcqk
