// Where the H of the quadratic model q(d) = f + g'd + d'Hd / 2 comes from: a matrix, products or
// pairs. A source decides nothing. It is told the planner's choices, and returns its news.
#pragma once

#include "krylov/process.hpp"
#include "models/planner.hpp"

namespace arcqk {

// Whether products with it are the problem's own.
constexpr bool is_exact(Hessian source) {
  return source == Hessian::sparse || source == Hessian::products;
}

// Turns the product of the Hessian with unknowns of these sizes, over `factor`, into its rows'
// sizes.
inline void per_unit(Context& context, double factor, ConstVector sizes, Vector product) {
  generate(context, product, [&](Index i) {
    const double entry = std::abs(product[i]) * (factor / sizes[i]);
    return std::isfinite(entry) ? entry : 0;
  });
}

class HessianSource {
 public:
  virtual ~HessianSource() = default;

  // What it has for this solve.
  [[nodiscard]] virtual Offer offer() const = 0;

  // Once the planner has begun.
  virtual void begin(const Choices& /*choices*/) {}

  // At a new point, whose gradient was the last one asked for, these three are called in this
  // order. The point's vectors stay as they are until the next move_to().
  virtual void move_to(const Point& point) = 0;
  virtual MatrixNews evaluate_matrix() { return {}; }
  virtual SymmetricOperator& ready(Hessian source) = 0;

  // From the next move_to(to) on, H has the slopes that this step predicts, if the problem can tell
  // them. Returns their effect, as in PredictedSlopes. After forget_slopes() it is exact again from
  // the next move_to().
  virtual double predict_slopes(const Point& /*from*/, ConstVector /*step*/, const Point& /*to*/,
                                double /*share*/) {
    return 0;
  }
  virtual void forget_slopes() {}
  [[nodiscard]] virtual bool predicts_at_once() const { return false; }

  // Whether the H that this source last gave has such slopes.
  [[nodiscard]] virtual bool is_predicted(Hessian /*source*/) const { return false; }

  // Hears of the point's preconditioner. Returns whether that leaves M in other units.
  virtual bool follow(const Choices& /*choices*/) { return false; }

  // How (H + lambda M) d = -g is to be solved.
  struct Recipe {
    Krylov krylov;
    InverseOperator* preconditioner;  // null for the identity
    bool is_direct;                   // whether M is H itself
  };
  [[nodiscard]] virtual Recipe recipe(const Choices& choices, const Face& face) = 0;

  // The process of a fit's own Krylov methods, from x + offset. The vectors must outlive its use.
  virtual Process* normal_process(InverseOperator* /*preconditioner*/,
                                  std::optional<ConstVector> /*offset*/, ConstVector /*gradient*/) {
    return nullptr;
  }

  // A strong preconditioner of this edition, with what the matrix that it was made from lacks.
  virtual InverseOperator* complete(InverseOperator& inverse, Index /*edition*/) {
    return &inverse;
  }

  // To be called around products with vectors of another length than the process's.
  virtual void expect_any_length() {}

  // The Hessian of f, where H only stands in for it.
  virtual SymmetricOperator& ready_true_hessian(Hessian source) { return ready(source); }

  // The Hessian's diagonal, or about the sums of its rows for unknowns of these sizes. Returns
  // false if only products could tell.
  virtual bool bound_diagonal(ConstVector sizes, Vector diagonal) = 0;

  // Takes up the distances over which probes have seen f bend along each unknown, or 0.
  virtual void rescale_products(ConstVector /*scales*/) {}

  // The length that a step is likely to have, before any has been tried; or 0.
  virtual double usual_length(Hessian /*source*/, const Point& point) { return point.x_norm; }

  // The unknowns that run to infinity.
  [[nodiscard]] virtual std::span<const Index> runaways() const { return {}; }

  // Whether M is the source's own matrix, and the layout of its sparse one.
  [[nodiscard]] virtual bool is_own_preconditioner(const Choices& /*choices*/) const {
    return false;
  }
  [[nodiscard]] virtual const char* layout_name(Hessian source) const = 0;
};

}  // namespace arcqk
