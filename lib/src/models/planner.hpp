// Keeps a model's ledger, and carries out the plan that follows from it.
#pragma once

#include "models/plan.hpp"
#include "models/step.hpp"

namespace arcqk {

class Planner {
 public:
  // The options must outlive the planner.
  Planner(Context& context, const Options& options, Family family);

  // Begins a solve, or refuses a preconditioner that the problem cannot have. `problem` has the
  // members that no iterate changes. With `is_warm`, it goes on from the last solve's plan.
  void begin(const Curvature& problem, const Facts& facts, bool is_warm);

  // At a new iterate: chooses the plan. The model then readies its source, and calls update().
  const Plan& choose();
  void update(ConstVector x, ConstVector gradient, SymmetricOperator& hessian,
              SymmetricMatrix* matrix);

  // To be called between choose() and update(), if the sparse Hessian brings its pattern along.
  void note_pattern(Index entries, bool is_new);

  // To be called when other unknowns are held at the same iterate.
  void follow_face();

  // To be called when an inner solve begins, and when it has given a step.
  void open_solve();
  void note_solve(const Step& step, Index steps);

  // After a step of this Euclidean length was accepted, and the gradient's norm changed by a
  // factor.
  void note_progress(const Step& step, double length, double factor);

  // A step has gained this share of what the model predicted.
  void note_ratio(double rho);

  // The steps after which a solve that aims at this relative residual should make do.
  Index limit_for(double residual);

  // Whether the last solve stopped at that limit, so that the plan could change.
  [[nodiscard]] bool was_cut_short() const { return was_cut_short_; }

  // After the first step from an iterate: whether it must be computed again, as the precision or
  // the preconditioner has changed.
  bool revise(const Step& step);

  // See Model. The scales must last until the next update().
  void rescale(ConstVector scales);

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] const Facts& facts() const { return facts_; }
  [[nodiscard]] const Curvature& curvature() const { return at_; }
  [[nodiscard]] const Costs& costs() const { return *facts_.candidates[present_]; }
  [[nodiscard]] Preconditioner preconditioner_name() const { return chosen().name; }

  // The work of evaluating the sparse Hessian.
  [[nodiscard]] double hessian_work() const;

  // M at the iterate; null for the identity.
  [[nodiscard]] InverseOperator* preconditioner() const { return in_use_; }

  [[nodiscard]] Damping damping() const { return chosen().object->damping(); }

  // While inner solves are in floats, the Hessian's largest entry.
  [[nodiscard]] std::optional<double> float_scale() const { return float_scale_; }

  Ledger ledger;

  // Whether M has changed so that alpha means nothing in its norm. Whoever acts on it clears it.
  bool has_new_norm = false;

 private:
  [[nodiscard]] const ListedPreconditioner& chosen() const { return list_[present_]; }
  Index best_preconditioner();
  void take_up(Index preconditioner);
  void age_preconditioner();
  bool is_spoilt_by_floats(const Step& step);

  Context& context_;
  const Options& options_;
  std::vector<ListedPreconditioner> list_;
  Facts facts_;
  Plan plan_;
  Index present_ = 0;  // the preconditioner's place in the list
  Curvature at_;
  std::array<bool, most_preconditioners> is_eligible_{};
  InverseOperator* in_use_ = nullptr;
  std::optional<double> float_scale_;
  bool is_built_ = false;
  Index face_ = 0;          // the version that the preconditioner has followed
  double change_ = 0;       // of the Hessian, since the preconditioner was built
  double unbooked_ = 0;     // the work of a rebuild, for the next solve's entry
  Index booked_steps_ = 0;  // of the open solve
  double aim_ = 0;          // its gain
  Index limit_ = unlimited;
  bool was_cut_short_ = false;
  bool was_all_shift_ = false;  // whether the Hessian had next to no say in the last step
};

}  // namespace arcqk
