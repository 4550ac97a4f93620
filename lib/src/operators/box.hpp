// Where f may be evaluated: within a problem's bounds, and within max-step and the problem's limit
// of a point that was.
#pragma once

#include <arcqk/problem.hpp>

#include <cmath>

#include "kernels/context.hpp"

namespace arcqk {

// Asks a limit, and refuses what is no share. At most 1.
double allowed_share(const StepLimit& limit, ConstVector x, ConstVector d);

class Box {
 public:
  explicit Box(Context& context, double max_step = HUGE_VAL)
      : context_(context), max_step_(within_rounding * max_step) {}

  // Takes the bounds on this rank's n unknowns, or refuses them. They must outlive their use.
  void set(ConstVector lower, ConstVector upper, Index n, const StepLimit* limit = nullptr);

  // Whether any rank has a finite bound.
  [[nodiscard]] bool exists() const { return exists_; }

  // The most that a move or a difference may change an unknown.
  [[nodiscard]] double max_step() const { return max_step_; }

  // The share, at most 1, of the move from x towards x + t d that the problem's limit allows.
  [[nodiscard]] bool has_limit() const { return limit_ != nullptr; }
  [[nodiscard]] double share(ConstVector x, double t, ConstVector d) const;

  [[nodiscard]] double lower(Index i) const { return lower_.empty() ? -HUGE_VAL : lower_[i]; }
  [[nodiscard]] double upper(Index i) const { return upper_.empty() ? HUGE_VAL : upper_[i]; }
  [[nodiscard]] bool contains(Index i, double x) const { return x >= lower(i) && x <= upper(i); }
  [[nodiscard]] bool is_active(Index i, double x) const { return x == lower(i) || x == upper(i); }

  // Whether unknown i sits at a bound that keeps it from going down this slope.
  [[nodiscard]] bool presses(Index i, double x, double slope) const {
    return (x == lower(i) && (slope > 0 || x == upper(i))) || (x == upper(i) && slope < 0);
  }

  // How many of this rank's unknowns equal a bound.
  [[nodiscard]] Index count_active(ConstVector x) const;

  // Moves x to the nearest point of the box.
  void project(Vector x) const;

  // Moves each unknown off its bound, by this share of its size, unless it is fixed.
  void move_off_bounds(double share, Vector x) const;

  // The t, over all ranks, beyond which bounds stop every unknown that x + t sense d moves.
  [[nodiscard]] double room(ConstVector x, double sense, ConstVector d) const;

  // out = x + t d within the box, returning out'out. A d_i that is the distance to a bound leads
  // exactly there, whatever the rounding.
  double step(ConstVector x, double t, ConstVector d, Vector out) const;

 private:
  static constexpr double within_rounding = 1 - 1e-12;

  Context& context_;
  double max_step_;
  ConstVector lower_;
  ConstVector upper_;
  bool exists_ = false;
  const StepLimit* limit_ = nullptr;
  mutable Buffer<double> move_;
};

}  // namespace arcqk
