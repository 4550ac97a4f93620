// The one stopping test of all methods, and the signs that a solve is getting nowhere.
#pragma once

#include "solver/model.hpp"

namespace arcqk {

// What a kind of problem uses when the user sets no tolerances.
struct DefaultTolerances {
  double atol;
  double rtol;
  // A huge first gradient makes any rtol loose. So unless the user has chosen rtol, the solve goes
  // on to this gradient norm for as long as it makes progress.
  double aim;
};

class StoppingTest {
 public:
  void begin(const Options& options, const DefaultTolerances& defaults, const Point& start,
             double x_norm, Index n);

  // atol + rtol |g0|. A gradient within it has converged.
  [[nodiscard]] double tolerance() const { return tolerance_; }

  // The gradient norm at which to stop iterating; at most the tolerance.
  [[nodiscard]] double aim() const { return aim_; }

  [[nodiscard]] double initial_gradient_norm() const { return initial_gradient_norm_; }

  // A change in f this small may be rounding.
  [[nodiscard]] double noise(double objective) const;

  // Whether f is so far below its start, and x so far out, that there seems to be no bottom.
  [[nodiscard]] bool seems_unbounded(double objective, double x_norm) const;

  // Takes note of an iteration and the point that it left.
  void note(const Point& point, double predicted_decrease, bool accepted);

  // Whether many iterations in a row have lowered neither f nor the gradient.
  [[nodiscard]] bool has_stalled() const { return idle_iterations_ >= 40 || rejections_ >= 200; }
  void forget_stall() { idle_iterations_ = rejections_ = 0; }

 private:
  double tolerance_ = 0;
  double aim_ = 0;
  double initial_objective_ = 0;
  double initial_gradient_norm_ = 0;
  double initial_size_ = 0;
  double n_ = 0;

  double best_objective_ = 0;
  double best_gradient_norm_ = 0;
  int idle_iterations_ = 0;
  int rejections_ = 0;
};

}  // namespace arcqk
