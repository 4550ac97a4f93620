// What the outer loop asks of a method.
#pragma once

#include <optional>

#include "solver/model.hpp"
#include "solver/stopping.hpp"

namespace arcqk {

// The least rho of a successful step, and of a very successful one. The tuned rules keep almost
// any decrease, and let alpha answer for a poor one.
constexpr double eta_1(Rules rules) { return rules == Rules::tuned ? 0.01 : 0.1; }
inline constexpr double eta_2 = 0.75;

struct Step {
  ConstVector d;        // valid until the method's next step
  double norm = 0;      // of d, in the metric
  double lambda = 0;    // its shift
  double slope = 0;     // -g'd
  double decrease = 0;  // q(0) - q(d)
  double residual = 0;  // |g + (H + lambda M) d|, in the dual of the metric
};

// How a step fared.
struct Outcome {
  double rho = 0;          // the decrease in f over that in q; -infinity if f was not finite
  double step_length = 0;  // Euclidean
  bool accepted = false;
};

class StepMethod {
 public:
  virtual ~StepMethod() = default;

  // Begins a solve on vectors of length n. The model and the test outlive it.
  virtual void begin(Model& model, const StoppingTest& test, Index n) = 0;

  // A step from an iterate that the model has just moved to, or none if there is none to offer.
  virtual std::optional<Step> first_step(const Point& point) = 0;

  // A shorter step from the same iterate, after a rejection.
  virtual std::optional<Step> next_step() = 0;

  // Adapts alpha to the last step's outcome.
  virtual void learn(const Step& step, const Outcome& outcome) = 0;

  [[nodiscard]] virtual double alpha() const = 0;
};

}  // namespace arcqk
