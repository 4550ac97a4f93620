// What the outer loop asks of a method. Each has a parameter alpha that limits its steps' length.
#pragma once

#include <optional>

#include "krylov/shift_solve.hpp"
#include "models/model.hpp"

namespace arcqk {

enum class Outcome { unsuccessful, successful, very_successful };

// How exact the steps from an iterate need to be.
struct Accuracy {
  double gradient_target = 0;                  // the gradient's norm at which the solve will end
  double largest_residual = loosest_residual;  // over |g|, however near the target is
  bool is_strict = false;                      // whether that residual must be met under any rules
};

class StepMethod {
 public:
  virtual ~StepMethod() = default;

  // Begins a solve on vectors of length n. The model outlives it.
  virtual void begin(Model& model, Index n) = 0;

  // Begins at an iterate that the model has moved to. A change in f up to `noise` may be rounding.
  // Returns false if it has no step to offer.
  virtual bool start(const Point& point, double noise) = 0;

  // After start(): the alpha with which, if there were no curvature, a step would have this
  // Euclidean length.
  virtual double alpha_for(double length) = 0;

  // The step for this alpha. It may be asked for again, for a larger alpha or more accuracy.
  virtual std::optional<Step> first_step(double alpha, const Accuracy& accuracy) = 0;

  // A shorter step from the same iterate, after a rejection. It may lower alpha further.
  virtual std::optional<Step> next_step(double& alpha) = 0;

  // The next alpha, once a step has been judged. rho is -infinity if f was not finite.
  virtual double adapt(double alpha, const Step& step, double rho, Outcome outcome) = 0;
};

}  // namespace arcqk
