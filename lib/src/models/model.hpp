// The one interface through which every method sees a problem: f, its gradient, and a quadratic
// model q(d) = f + g'd + d'Hd / 2 at the current iterate.
#pragma once

#include "krylov/process.hpp"
#include "models/planner.hpp"
#include "models/step.hpp"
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
      : context_(context), box_(context), face_(context), planner_(context, options, family) {}
  virtual ~Model() = default;

  // f(x) over all ranks. The caller counts the evaluation.
  virtual double objective(ConstVector x) = 0;

  // f(x) at a point that will not become an iterate.
  virtual double probe_objective(ConstVector x) = 0;

  // The gradient at the x of the last objective(). Counts itself.
  virtual void gradient(ConstVector x, Vector gradient) = 0;

  // An estimate of the gradient's error, where it comes from differences.
  [[nodiscard]] virtual double gradient_error() const { return 0; }

  // Whether the problem has f alone.
  [[nodiscard]] virtual bool has_only_values() const { return false; }

  // Takes up the distances over which probes have seen f bend along each unknown: 0 where they did
  // not, and empty if they only showed that some unknowns lag behind.
  virtual void rescale(ConstVector scales) = 0;

  // Whether the step to the point of the last objective() should fail, although it lowers f.
  virtual bool is_reckless(ConstVector /*x*/, ConstVector /*d*/) { return false; }

  // The callback to blame when f (order 0) or the gradient (order 1) is not finite.
  [[nodiscard]] virtual const char* source(int order) const = 0;

  // Builds the quadratic model at a new iterate, whose gradient was the last one asked for. The
  // point's vectors stay as they are until a step is accepted. The members below refer to it.
  virtual void move_to(const Point& point) = 0;

  // The length that a step is likely to have, given that of x, before any has been tried.
  virtual double usual_length(double x_norm) { return x_norm; }

  // Takes a damping out of H until the next iterate. Returns whether there was one.
  virtual bool drop_damping() { return false; }

  // Whether H has a damping for local unknowns, and no more than it had at first.
  [[nodiscard]] bool is_lightly_damped() const {
    const double local = planner_.damping().local;
    return local > Damping::least && local <= first_damping.local;
  }

  // The process for (H + lambda M) d = -g, on the face; and the method that runs on it.
  virtual Process& process() = 0;
  [[nodiscard]] virtual Krylov krylov() const = 0;

  // Makes the process start from x + d, where the model has this gradient on the face. Both must
  // outlive their use.
  void aim(ConstVector d, ConstVector gradient) {
    offset_ = d;
    right_side_ = gradient;
    planner_.follow_face();
  }

  // Undoes aim(), and holds the unknowns that press against a bound at the point.
  void aim_from_iterate(const Point& point) {
    hold_pressed(point);
    planner_.follow_face();
  }

  // w = a H v, returning v'w over all ranks. Counts the product.
  virtual double multiply(double a, ConstVector v, Vector w) {
    context_.monitor.before_product();
    return context_.communicator.sum(curvature().hessian->multiply_add(a, v, 0, v, w));
  }

  // The Hessian's diagonal, or about the sums of its rows for unknowns of these sizes.
  virtual void bound_diagonal(ConstVector sizes, Vector diagonal) = 0;

  // The Hessian of f, where H only stands in for it. The caller counts its products.
  virtual SymmetricOperator& true_hessian() { return *curvature().hessian; }

  // H, as an operator and perhaps as a matrix.
  [[nodiscard]] const Curvature& curvature() const { return planner_.curvature(); }

  [[nodiscard]] Hessian hessian_source() const { return planner_.plan().source; }
  [[nodiscard]] bool has_dear_hessian() const {
    return arcqk::has_dear_hessian(planner_.facts(), planner_.plan());
  }

  // Sets the summary's `hessian`, `preconditioner`, `precision` and `layout`.
  virtual void describe(Summary& summary) const = 0;

  // Whether this solve goes on from the last one's plan.
  [[nodiscard]] bool is_warm() const { return is_warm_; }

  [[nodiscard]] Planner& planner() { return planner_; }
  [[nodiscard]] const Planner& planner() const { return planner_; }

  // The unknowns that inner solves move.
  [[nodiscard]] Face& face() { return face_; }
  [[nodiscard]] Box& box() { return box_; }
  [[nodiscard]] const Box& box() const { return box_; }

 protected:
  // Once the problem is known to be sound. `shape` changes whenever its sizes or pattern do.
  template <class AnyProblem>
  void begin_plan(const Options& options, const AnyProblem& problem, Index n, Curvature curvature,
                  const Facts& facts, std::uint64_t shape) {
    box_.set(problem.lower_bounds, problem.upper_bounds, n);
    if (box_.exists() && options.method == Method::arcq)
      refuse("method=arcq cannot work with bounds; use arcqk or steihaug");
    face_.begin(box_.exists() ? n : 0);
    curvature.face = &face_;
    const std::tuple now(facts.n, facts.source, shape);
    is_warm_ = std::exchange(last_shape_, now) == now && options.warm_start;
    planner_.begin(curvature, facts, is_warm_);
  }

  // Opens a solve, and returns its preconditioner, or null, made to keep to the face.
  InverseOperator* open_solve(InverseOperator* inverse) {
    planner_.open_solve();
    face_.set_preconditioner(inverse);
    return face_.holds_any() ? &face_ : inverse;
  }

  void hold_pressed(const Point& point) {
    offset_.reset();
    right_side_ = point.gradient;
    if (!box_.exists()) return;
    face_.set([&](Index i) {
      return box_.presses(i, point.x[i], point.whole_gradient[i]) ? Face::rigid : 0;
    });
  }

  // As aim() or hold_pressed() last set them.
  [[nodiscard]] std::optional<ConstVector> offset() const { return offset_; }
  [[nodiscard]] ConstVector right_side() const { return right_side_; }

 private:
  Context& context_;
  Box box_;
  Face face_;
  Planner planner_;
  std::optional<std::tuple<Index, Hessian, std::uint64_t>> last_shape_;
  bool is_warm_ = false;
  std::optional<ConstVector> offset_;
  ConstVector right_side_;
};

}  // namespace arcqk
