// A way to a step on the quadratic model. Each has a parameter alpha that limits its steps' length,
// and which it is handed: a method keeps nothing but its Krylov space or its factors.
#pragma once

#include <optional>

#include "krylov/process.hpp"
#include "krylov/shift_solve.hpp"
#include "models/step.hpp"
#include "operators/operator.hpp"

namespace arcqk {

enum class Outcome { unsuccessful, successful, very_successful };

// (H + lambda M) d = -g, in the forms that the methods need.
struct StepSystem {
  Process* process = nullptr;
  Krylov krylov = Krylov::cg;
  SymmetricOperator* hessian = nullptr;
  SymmetricMatrix* matrix = nullptr;  // null unless the sparse Hessian has been evaluated
  ConstVector gradient;
  double gradient_norm = 0;
  bool is_quasi_newton = false;
};

class StepMethod {
 public:
  virtual ~StepMethod() = default;

  // Begins a solve on vectors of length n.
  virtual void begin(Index n, Krylov krylov) = 0;

  // Begins on a system, whose parts must outlive their use. Returns the norm of g in the inverse of
  // M; if that is 0, there is no step.
  virtual double start(const StepSystem& system) = 0;

  // After start(): the alpha with which, if there were no curvature, a step would have this
  // Euclidean length.
  virtual double alpha_for(double length) = 0;

  // The step for this alpha. It may be asked for again, for a larger alpha or more accuracy.
  virtual std::optional<Step> first_step(double alpha, const InnerStop& stop) = 0;

  // A shorter step on the same system, after a rejection. Its alpha may be lower still.
  virtual std::optional<Step> next_step(double alpha) = 0;

  // The next alpha, once a step has been judged. rho is -infinity if f was not finite.
  [[nodiscard]] virtual double next_alpha(double alpha, const Step& step, double rho,
                                          Outcome outcome) const = 0;
};

}  // namespace arcqk
