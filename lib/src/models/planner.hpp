// The one writer of the ledger, which carries out the plan that follows from it.
#pragma once

#include "models/plan.hpp"
#include "models/step.hpp"

namespace arcqk {

// What a source of Hessians has for a solve.
struct Offer {
  Family family = Family::smooth;
  Curvature problem;  // with the members that no iterate changes
  Facts facts;
  std::uint64_t shape = 0;            // changes whenever the pattern does
  Krylov krylov = Krylov::automatic;  // unless a recipe names another
};

// What an evaluation of the sparse Hessian has brought.
struct MatrixNews {
  SymmetricMatrix* matrix = nullptr;
  std::optional<Index> entries{};  // of its triangle, where the pattern comes with the values
  bool has_new_pattern = false;
};

// What the planner has chosen at an iterate.
struct Choices {
  Plan plan;
  Preconditioner name;
  InverseOperator* preconditioner;  // null for the identity
  Damping damping;
  const SchurPattern* blocks;         // of a fit, where it has local ones
  std::optional<double> float_scale;  // while inner solves are in floats, H's largest entry
};

struct SolveReport {
  Index products = 0;
  double residual = 1;         // relative
  double curvature_share = 1;  // of its step
};

class Planner {
 public:
  // The options must outlive the planner.
  Planner(Context& context, const Options& options, Family family);

  // Begins a solve, or refuses a preconditioner that the problem cannot have. Returns whether it
  // goes on from the last solve's plan. The face must outlive the solve.
  bool begin(const Offer& offer, const Face& face);

  // At a new iterate, where the gradient has yet to fall by this factor: chooses the plan. The
  // caller then evaluates the matrix if the plan asks for it, and calls update().
  const Plan& choose(double reduction_left);
  void note_matrix(const MatrixNews& news);

  // Returns whether M has changed so that alpha means nothing in its norm.
  bool update(const Point& point, SymmetricOperator& hessian);

  // To be called when other unknowns are held at the same iterate.
  void follow_face();

  // Builds M without its damping, until the next update(). Returns whether it had one.
  bool drop_damping();

  // To be called when an inner solve begins. It should make do after the steps that the second
  // returns, if it aims at this relative residual. The third returns whether it stopped there.
  void open_solve();
  Index limit_for(double residual);
  bool note_solve(const SolveReport& solve);

  // Whether a solve that was cut short, or the first step from an iterate, must be done again.
  enum class Revision { none, same_norm, new_norm };
  Revision strengthen();
  bool prefers_another() { return best_preconditioner() != present_; }
  Revision revise(const Step& step);

  // A step has gained this share of what the model predicted.
  void note_ratio(double rho);

  // A move of this Euclidean length was accepted, and the gradient's norm changed by a factor.
  void note_progress(const Move& move, double length, double factor);

  // The model is about to be built far from where it was, or has been.
  void note_jump() { ledger_.note_error(1), ledger_.hessian_travel = HUGE_VAL; }

  // No further step is expected, until one is noted.
  void note_end() { ledger_.is_ending = true; }

  // The next iterate evaluates the sparse Hessian, however little it has drifted.
  void discard_hessian() { ledger_.hessian_drift.reset(); }

  // Differences of gradients stand in for the source: at the next update(), or from now on.
  void note_failed_hessian() { ledger_.hessian_has_failed = true; }
  void note_stall();

  // The unknowns seem badly scaled. These are the distances over which f bends along each, or
  // empty; they must last until the next update().
  void rescale(ConstVector scales);

  // The same, for the preconditioner at this iterate.
  void rescale_now(ConstVector scales) { rescale(scales), take_up(present_); }

  // Whether the sparse Hessian was evaluated so near to the iterate that it can vouch for it.
  [[nodiscard]] bool has_matrix_near(const Point& iterate) const;

  [[nodiscard]] Choices choices() const {
    return {plan_,
            chosen().name,
            in_use_,
            chosen().object->damping(),
            chosen().object->local_blocks(),
            float_scale_};
  }
  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] const Facts& facts() const { return facts_; }
  [[nodiscard]] const Curvature& curvature() const { return at_; }
  [[nodiscard]] const Costs& costs() const { return *facts_.candidates[present_]; }
  [[nodiscard]] const Ledger& ledger() const { return ledger_; }

  // Changes whenever M or the Hessian may have.
  [[nodiscard]] Index edition() const { return edition_; }

  // The work of evaluating the sparse Hessian.
  [[nodiscard]] double hessian_work() const;

 private:
  [[nodiscard]] const ListedPreconditioner& chosen() const { return list_[present_]; }
  const Plan& choose();
  Index best_preconditioner();
  bool take_up(Index preconditioner, bool is_too_old = false);
  void age_preconditioner(bool is_too_old = false);
  bool is_spoilt_by_floats(const Step& step);

  Context& context_;
  const Options& options_;
  std::vector<ListedPreconditioner> list_;
  std::optional<std::tuple<Index, Hessian, std::uint64_t>> last_shape_;
  Ledger ledger_;
  Facts facts_;
  Plan plan_;
  Index present_ = 0;  // the preconditioner's place in the list
  Curvature at_;
  std::array<bool, most_preconditioners> is_eligible_{};
  InverseOperator* in_use_ = nullptr;
  std::optional<double> float_scale_;
  bool is_built_ = false;
  Index edition_ = 0;
  Index face_ = 0;          // the version that the preconditioner has followed
  double change_ = 0;       // of the Hessian, since the preconditioner was built
  double unbooked_ = 0;     // the work of a rebuild, for the next solve's entry
  Index booked_steps_ = 0;  // of the open solve
  double aim_ = 0;          // its gain
  Index limit_ = unlimited;
  double curvature_share_ = 1;  // of the last step
  bool was_cut_short_ = false;
  bool was_mostly_shift_ = false;
};

}  // namespace arcqk
