// The one interface through which every method sees a problem: f, its gradient, and a quadratic
// model q(d) = f + g'd + d'Hd / 2 at the current iterate.
#pragma once

#include <arcqk/options.hpp>

#include "krylov/process.hpp"
#include "model/operator.hpp"

namespace arcqk {

struct Point {
  ConstVector x;
  ConstVector gradient;
  double objective = 0;
  double gradient_norm = 0;
};

class Model {
 public:
  virtual ~Model() = default;

  // f(x) over all ranks. The caller counts the evaluation.
  virtual double objective(ConstVector x) = 0;

  // The gradient at the x of the last objective(). The caller counts the evaluation.
  virtual void gradient(ConstVector x, Vector gradient) = 0;

  // The callbacks to blame when those are not finite.
  [[nodiscard]] virtual const char* objective_source() const = 0;
  [[nodiscard]] virtual const char* gradient_source() const = 0;

  // Builds the quadratic model at a new iterate, whose gradient was the last one asked for. The
  // point's vectors stay as they are until a step is accepted. The members below refer to it.
  virtual void move_to(const Point& point) = 0;

  // The process for (H + lambda M) d = -g, and the solver that goes with it.
  virtual Process& process() = 0;
  [[nodiscard]] virtual Krylov krylov() const = 0;

  // H itself. The caller counts its products.
  virtual SymmetricOperator& hessian() = 0;

  // The Hessian of f, where H only stands in for it. After this call, process() may not be used
  // before the next move_to().
  virtual SymmetricOperator& true_hessian() { return hessian(); }

  // When no step succeeds any more: turns to a more exact H, and returns whether there was one.
  virtual bool sharpen() { return false; }

  // H as a matrix, or null.
  virtual SymmetricMatrix* sparse_hessian() = 0;

  // Whether the last move_to() took up an M of another kind, in whose norm alpha means nothing.
  [[nodiscard]] virtual bool metric_is_new() const = 0;

  // The steps after which an inner solve should make do with what it has.
  [[nodiscard]] virtual Index inner_step_limit() const = 0;

  // The largest relative residual at which the tuned rules should end an inner solve.
  [[nodiscard]] virtual double loosest_inner_residual() const { return 1; }

  // Whether to go on towards the aim from a point that is within the tolerance.
  [[nodiscard]] virtual bool is_worth_polishing(const Point& /*point*/) const { return true; }

  // Whether a step of this length, with this residual, can be trusted. If not, the model has become
  // more accurate, and the step must be computed again.
  virtual bool vouches_for(double /*step_norm*/, double /*residual*/) { return true; }

  // Sets the summary's `hessian` and `preconditioner`.
  virtual void describe(Summary& summary) const = 0;
};

// In floating point, CG on an ill-conditioned matrix needs several times n steps.
constexpr Index most_inner_steps(Index n) { return n < unlimited / 8 ? 4 * n + 20 : unlimited; }

}  // namespace arcqk
