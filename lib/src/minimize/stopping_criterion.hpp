// The one stopping test of all methods, and the signs that a solve is getting nowhere.
#pragma once

#include "minimize/iterate.hpp"

namespace arcqk {

class StoppingCriterion {
 public:
  // The options must outlive the criterion.
  StoppingCriterion(Context& context, const Options& options)
      : context_(context), options_(options) {}

  void begin(const Iterate& start, bool is_least_squares);

  // Whether to stop iterating, for good or ill.
  bool is_met(const Iterate& iterate);

  // The status of a solve that can go no further.
  [[nodiscard]] Status verdict(const Iterate& iterate) const;

  // atol + rtol |g0|. A gradient within it has converged.
  [[nodiscard]] double tolerance() const { return tolerance_; }

  // The gradient norm at which to stop iterating; at most the tolerance.
  [[nodiscard]] double target() const { return target_; }

  // A change in f this small may be rounding.
  [[nodiscard]] double noise(const Point& point) const;

  // Takes note of an iteration and the point that it left.
  void note(const Point& point, double predicted_decrease, bool accepted);

  // Whether many iterations in a row have lowered neither f nor the gradient.
  [[nodiscard]] bool has_stalled() const { return idle_iterations_ >= 40 || rejections_ >= 200; }
  void forget_stall() { idle_iterations_ = rejections_ = 0; }

 private:
  [[nodiscard]] bool seems_unbounded(const Iterate& iterate) const;

  Context& context_;
  const Options& options_;
  bool is_least_squares_ = false;
  double tolerance_ = 0;
  double target_ = 0;
  double initial_objective_ = 0;
  double initial_gradient_norm_ = 0;
  double initial_size_ = 0;
  double n_ = 0;

  double best_objective_ = 0;
  double best_gradient_norm_ = 0;
  double objective_at_gain_ = 0;  // at the last iterate where f had clearly fallen
  Index products_at_gain_ = 0;
  int idle_iterations_ = 0;
  int rejections_ = 0;
};

}  // namespace arcqk
