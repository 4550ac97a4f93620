// The one interface through which every method sees a problem: f, its gradient, and a quadratic
// model q(d) = f + g'd + d'Hd / 2 at the current iterate.
#pragma once

#include "krylov/process.hpp"
#include "models/strategy.hpp"

namespace arcqk {

struct Point {
  ConstVector x;
  ConstVector gradient;
  double objective = 0;
  double gradient_norm = 0;
};

class Model {
 public:
  Model(Context& context, const Options& options, Family family)
      : strategy_(context, options, family) {}
  virtual ~Model() = default;

  // f(x) over all ranks. The caller counts the evaluation.
  virtual double objective(ConstVector x) = 0;

  // The same, at a point that will not become an iterate.
  virtual double probe_objective(ConstVector x) = 0;

  // The gradient at the x of the last objective(). Counts itself.
  virtual void gradient(ConstVector x, Vector gradient) = 0;

  // The callback to blame when f (order 0) or the gradient (order 1) is not finite.
  [[nodiscard]] virtual const char* source(int order) const = 0;

  // Builds the quadratic model at a new iterate, whose gradient was the last one asked for. The
  // point's vectors stay as they are until a step is accepted. The members below refer to it.
  virtual void move_to(const Point& point) = 0;

  // The process for (H + lambda M) d = -g.
  virtual Process& process() = 0;

  // The Hessian of f, where H only stands in for it. After this call, process() may not be used
  // before the next move_to(). The caller counts its products.
  virtual SymmetricOperator& true_hessian() { return *curvature().hessian; }

  // H, as an operator and perhaps as a matrix.
  [[nodiscard]] const Curvature& curvature() const { return strategy_.curvature(); }

  [[nodiscard]] Strategy& strategy() { return strategy_; }

 private:
  Strategy strategy_;
};

}  // namespace arcqk
