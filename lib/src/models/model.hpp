// The one interface through which every method sees a problem: f, its gradient, and a quadratic
// model q(d) = f + g'd + d'Hd / 2 at the current iterate.
#pragma once

#include "krylov/process.hpp"
#include "models/strategy.hpp"
#include "operators/box.hpp"

namespace arcqk {

struct Point {
  ConstVector x;
  ConstVector gradient;  // with 0 for the entries that press against a bound
  double objective = 0;
  double gradient_norm = 0;
  ConstVector whole_gradient{};
  double gradient_error = 0;
  Index number = 0;  // among the iterates
};

class Model {
 public:
  Model(Context& context, const Options& options, Family family)
      : context_(context), box_(context), strategy_(context, options, family) {}
  virtual ~Model() = default;

  // f(x) over all ranks. The caller counts the evaluation.
  virtual double objective(ConstVector x) = 0;

  // The same, at a point that will not become an iterate.
  virtual double probe_objective(ConstVector x) = 0;

  // The gradient at the x of the last objective(). Counts itself.
  virtual void gradient(ConstVector x, Vector gradient) = 0;

  // An estimate of its error, where it comes from differences.
  [[nodiscard]] virtual double gradient_error() const { return 0; }

  // The callback to blame when f (order 0) or the gradient (order 1) is not finite.
  [[nodiscard]] virtual const char* source(int order) const = 0;

  // Builds the quadratic model at a new iterate, whose gradient was the last one asked for. The
  // point's vectors stay as they are until a step is accepted. The members below refer to it.
  virtual void move_to(const Point& point) = 0;

  // The process for (H + lambda M) d = -g, on the strategy's face.
  virtual Process& process() = 0;

  // Makes that start from x + d, where the model has this gradient on the face. Both must outlive
  // their use.
  void aim(ConstVector d, ConstVector gradient) {
    offset_ = d;
    right_side_ = gradient;
    strategy_.follow_face();
  }

  // Undoes that, and holds the unknowns that press against a bound at the point.
  void aim_from_iterate(const Point& point) {
    hold_pressed(point);
    strategy_.follow_face();
  }

  // w = a H v, returning v'w over all ranks. Counts the product.
  virtual double multiply(double a, ConstVector v, Vector w) {
    context_.monitor.before_product();
    return context_.communicator.sum(curvature().hessian->multiply_add(a, v, 0, v, w));
  }

  // The Hessian of f, where H only stands in for it. After this call, process() may not be used
  // before the next move_to(). The caller counts its products.
  virtual SymmetricOperator& true_hessian() { return *curvature().hessian; }

  // H, as an operator and perhaps as a matrix.
  [[nodiscard]] const Curvature& curvature() const { return strategy_.curvature(); }

  [[nodiscard]] Strategy& strategy() { return strategy_; }
  [[nodiscard]] Box& box() { return box_; }

 protected:
  void hold_pressed(const Point& point) {
    offset_.reset();
    right_side_ = point.gradient;
    if (!box_.exists()) return;
    strategy_.face().set([&](Index i) {
      return box_.presses(i, point.x[i], point.whole_gradient[i]) ? Face::rigid : 0;
    });
  }

  // As of the last of these.
  [[nodiscard]] std::optional<ConstVector> offset() const { return offset_; }
  [[nodiscard]] ConstVector right_side() const { return right_side_; }

 private:
  Context& context_;
  Box box_;
  Strategy strategy_;
  std::optional<ConstVector> offset_;
  ConstVector right_side_;
};

}  // namespace arcqk
