// The one place that chooses the Hessian's source, the precision and the preconditioner.
//
// Each choice starts with the cheapest that may do, and moves on when an inner solve has grown as
// long as the cost model says it must for the next to pay.
#pragma once

#include <utility>

#include "options/rule_set.hpp"
#include "preconditioners/list.hpp"

namespace arcqk {

// In floating point, CG on an ill-conditioned matrix needs several times n steps.
constexpr Index most_inner_steps(Index n) { return n < unlimited / 8 ? 4 * n + 20 : unlimited; }

// What an inner solve came to. Norms are in M or its inverse.
struct Solved {
  ConstVector d;
  double norm;
  double slope;  // -g'd
  double residual;
  double gradient_norm;
};

class Strategy {
 public:
  // The options must outlive the strategy.
  Strategy(Context& context, const Options& options, Family family);

  // These begin a solve, or refuse a problem that the options cannot serve. The matrix is given the
  // problem's pattern if it may be needed.
  void begin(const Problem& problem, SymmetricMatrix& matrix, Index n);
  void begin(const LeastSquaresProblem& problem, Jacobian& jacobian);

  // Then.
  void begin_face(bool has_bounds, Index n);

  // At a new iterate: chooses source(), and returns whether to evaluate the sparse Hessian.
  // `is_corrected` says that a fit's H is more than J'J there.
  bool choose_source(bool is_corrected = false);

  // Whether to spend some products and gradients on a poor step, which may save a Hessian.
  [[nodiscard]] bool may_correct_step() const;

  // Whether quasi-Newton steps on the preconditioner would cost far less than the last Newton step.
  [[nodiscard]] bool may_relax_step() const;

  // Whether the sparse Hessian is that of an earlier iterate.
  [[nodiscard]] bool is_lagging() const { return is_lagging_; }

  // Takes note of the relative error with which the model predicted a step.
  void note_error(double error) { drift_ += error; }

  // The factor by which the gradient has yet to fall. The sparse Hessian is kept while the errors
  // since its evaluation add up to less than that, or to next to nothing.
  void note_reduction_left(double factor) { reduction_left_ = factor; }

  void note_gradient(double norm) {
    if (at_.first_gradient == 0) at_.first_gradient = norm;
    at_.least_gradient = std::min(at_.least_gradient, norm);
  }

  // Products that were no part of an inner solve.
  void leave_out(Index products) { products_at_update_ += products; }

  // The time of a Lanczos step, over one without a preconditioner.
  [[nodiscard]] double step_cost() const;

  [[nodiscard]] bool may_correct_gauss_newton() const;

  // Then, given that source's operator: chooses the precision and the preconditioner, and updates
  // that.
  void update(ConstVector x, SymmetricOperator& hessian);

  // M at the iterate; null for the identity.
  [[nodiscard]] InverseOperator* preconditioner() const { return in_use_; }

  // The unknowns that inner solves move. After a change other than before update(), follow_face().
  [[nodiscard]] Face& face() { return face_; }
  void follow_face();

  // A preconditioner, or null, made to keep to the face.
  InverseOperator* on_face(InverseOperator* inverse);

  // Takes note of a solve on one face of several. Returns whether it was so long that the choices
  // should be revised before another.
  bool ends_round(double relative_residual);

  // Where the Hessian is not finite, which on a bound is no fault: turns to differences until the
  // next iterate. Returns false if they are in use already.
  bool do_without_hessian();

  // Takes note of the first step from an iterate. Returns whether it must be computed again, in
  // double precision or with another preconditioner.
  bool revise(const Solved& step);

  // When no step succeeds any more: turns to a more exact source, if there is one.
  bool raise_accuracy();

  // Says that some unknowns lag far behind the others, so that the next update() looks at their
  // scaling afresh. Returns whether that is news.
  bool suspect_scaling() {
    at_.seems_badly_scaled = true;
    return !std::exchange(has_suspected_, true);
  }

  [[nodiscard]] const Curvature& curvature() const { return at_; }
  [[nodiscard]] Hessian source() const { return at_.source; }
  [[nodiscard]] Krylov krylov() const;

  // While inner solves are in floats, the Hessian's largest entry.
  [[nodiscard]] std::optional<double> float_scale() const { return float_scale_; }

  // Whether M is the L-BFGS matrix itself.
  [[nodiscard]] bool is_self_preconditioned() const;

  // Whether M is of another kind than at the last iterate, so that alpha means nothing in its norm.
  // Says so once.
  bool take_new_norm() { return std::exchange(has_new_norm_, false); }
  void note_new_norm() { has_new_norm_ = true; }

  // An inner solve this long should make do with what it has, so that the choices can be revised.
  [[nodiscard]] Index step_limit() const { return step_limit_; }

  // Sets the summary's `hessian`, `preconditioner`, `precision` and `layout`.
  void describe(Summary& summary) const;

 private:
  void begin_preconditioning(bool may_adapt);
  [[nodiscard]] bool has_dear_hessian() const;
  void configure();
  void reconsider_preconditioner();
  bool is_spoilt_by_floats(const Solved& step);
  void note_work();

  Context& context_;
  const Options& options_;
  const RuleSet& rules_;
  std::vector<ListedPreconditioner> list_;

  Curvature at_;
  Face face_{context_};
  bool has_bounds_ = false;
  Index followed_face_ = 0;  // its version
  std::optional<Hessian> source_set_aside_;
  bool is_without_hessian_ = false;
  SymmetricMatrix* matrix_ = nullptr;
  bool needs_matrix_ = false;
  bool is_lagging_ = false;
  double reduction_left_ = 0;
  double drift_ = 0;  // the errors since the sparse Hessian was evaluated
  bool is_corrected_ = false;
  bool has_suspected_ = false;
  Index matrix_break_even_ = unlimited;  // while the matrix waits for a long inner solve

  bool may_use_floats_ = false;
  std::optional<double> float_scale_;

  bool adapts_ = false;                     // whether the preconditioner is ours to choose
  ListedPreconditioner* chosen_ = nullptr;  // null for the identity
  InverseOperator* in_use_ = nullptr;
  bool has_new_norm_ = false;

  Hessian first_source_ = Hessian::automatic;
  Index iterations_at_switch_ = 0;  // when raise_accuracy() left that

  Index products_at_update_ = 0;
  Index repeat_from_ = unlimited;  // a solve this long is done again, with a better preconditioner
  Index step_limit_ = unlimited;
};

}  // namespace arcqk
