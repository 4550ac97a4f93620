// The parameter alpha of the cubic model q(d) + |d|^3 / (3 alpha), from step to step.
#pragma once

#include "solver/step_method.hpp"

namespace arcqk {

// How long a step should be tried when nothing is known yet, or nothing in the present metric.
class StepLengthGuess {
 public:
  void begin() { last_length_ = 0; }
  void learn(const Outcome& outcome) {
    if (outcome.accepted) last_length_ = outcome.step_length;
  }

  // Euclidean.
  [[nodiscard]] double length(Context& context, const Point& point) const;

 private:
  double last_length_ = 0;
};

// The minimiser of the cubic that matches f at both ends of a step, and q's slope and curvature at
// its start, as a fraction of the step. 0 if f was not finite, and infinite if there is none.
double fitted_fraction(const Step& step, const Outcome& outcome);

class Regularization {
 public:
  explicit Regularization(const Options& options) : options_(options) {}

  void begin();

  // Whether calibrate() must be called before the next step.
  [[nodiscard]] bool needs_calibration(const Model& model) const {
    return alpha_ == 0 || model.metric_is_new();
  }

  // Sets alpha so that, without curvature, a step would have the guessed length. `gradient_norm`
  // is in the metric's dual norm, and `unit` is the Euclidean length of M^-1 g over its M-norm.
  void calibrate(Context& context, const Point& point, double gradient_norm, double unit);

  void learn(const Step& step, const Outcome& outcome);

  // Line 13 of Algorithm 4.1: under the paper's rules, alpha becomes the resumed shift's own.
  void resumed_with(const Step& step);

  [[nodiscard]] double alpha() const { return alpha_; }

 private:
  void set(double alpha);

  const Options& options_;
  double alpha_ = 0;
  StepLengthGuess guess_;
};

}  // namespace arcqk
