// Proposes steps, and learns from what comes of them. It is the one writer of alpha.
#pragma once

#include <arcqk/mode.hpp>

#include "objective/objective.hpp"
#include "steps/bounded_steps.hpp"
#include "steps/curvature_search.hpp"

namespace arcqk {

class Stepper {
 public:
  // The options and the box must outlive the stepper.
  Stepper(Context& context, const Options& options, const Box& box)
      : context_(context), options_(options), box_(box) {}

  // Line 1. Begins a solve with n unknowns, which the source must outlive.
  void begin(HessianSource& source, Index n);

  // Lines 3 to 6: the first step from a point, which is the last one whose gradient was evaluated,
  // or the last one given here.
  std::optional<Step> propose(const Point& point, const Accuracy& goal);

  // Lines 12 to 15: the next one, after a rejection. `is_inconclusive` says that only a step nearer
  // to Newton's could be judged. `noise` is that in f.
  std::optional<Step> retry(const Point& point, const Accuracy& goal, const Step& rejected,
                            bool is_inconclusive, double noise);

  // In place of a proposed step: one without damping, with at most this relative residual, and with
  // a shift too small to matter.
  std::optional<Step> newton(const Point& point, const Accuracy& goal, std::optional<Step> step,
                             double residual, double noise);

  // What the true Newton step may gain beyond such a one. The rounding of differences beside a
  // stiff term passes for negative curvature, and forces a shift that hides the soft modes.
  [[nodiscard]] double hidden_gain(const Step& step) const;

  // Whether a proposal from this point meets only finite numbers.
  bool can_step_from(const Point& point, const Accuracy& goal);

  // As soon as a step has been tried. Returns whether it may be followed further by scout().
  bool note_ratio(double rho);

  // A step with at most this residual, from a point that is no iterate. Alpha stays.
  std::optional<Step> scout(const Point& point, const Accuracy& goal, double residual);

  // The move with which a step's matrix answers a force, to this relative residual. It is valid
  // until the next call.
  std::optional<ConstVector> respond(const Step& step, ConstVector force, double residual);

  // Lines 11 and 19 to 23, once the step from one point to the other has been judged.
  void learn(const Point& from, const Point& to, const Step& step, const Trial& trial,
             Outcome outcome);

  // Forgets alpha: after a move that was not its own, or altogether.
  void start_afresh(const Point& from, const Point& to, const Trial& trial);
  void start_afresh() { alpha_ = reach_ = 0; }

  // Differences of gradients take over: for one iterate, where the Hessian is not finite, or for
  // good, from quasi-Newton steps. Each returns false if that is not the source.
  bool fall_back_from_hessian();
  bool fall_back_from_pairs();

  // The Hessian is exact for the rest of the solve. Returns false if it has been so all along.
  bool fall_back_from_slopes();

  // The certificate's hint: the distances over which f bends along each unknown, or empty if some
  // only lag behind. They must last until the next proposal.
  void rescale(ConstVector scales);

  // The test of curvature at a point, as in CurvatureSearch.
  CurvatureSearch::Result search_curvature(const Point& point,
                                           const CurvatureSearch::Request& request);

  // As in mode_search.hpp.
  void find_lowest_mode(const Point& point, ConstVector masses, Mode& mode);

  // As in linear_solve.hpp.
  bool solve_hessian(const Point& point, ConstVector b, Vector v);

  [[nodiscard]] TrueHessian& true_hessian() { return subproblem_; }
  [[nodiscard]] double alpha() const { return alpha_; }
  [[nodiscard]] bool is_quasi_newton() const;

  // Whether the solve began with the problem's own Hessian, as a matrix or as products.
  [[nodiscard]] bool has_hessian() const;

  // Sets the summary's `hessian`, `preconditioner`, `precision`, `layout` and `runaways`.
  void describe(Summary& summary) const;

 private:
  [[nodiscard]] const Plan& plan() const { return subproblem_.planner().plan(); }
  void move_model(const Point& point, const Accuracy& goal);
  std::optional<Step> first_step(const Point& point, const Accuracy& accuracy, double& alpha,
                                 double& reach);
  std::optional<Step> newton_step(const Point& point, const Step& step, double residual,
                                  double noise);
  void note_move(const Point& from, const Point& to, const Trial& trial);
  void review_scales();
  void follow_slopes(const Point& from, const Point& to, const Step& step, const Trial& trial,
                     bool is_accepted);
  bool drop_slopes();

  // Calls work(steps), with the bounded steps if there are bounds, and else the subproblem's own.
  template <class Work>
  auto with_steps(const Work& work) {
    return box_.exists() ? work(bounded_) : work(subproblem_);
  }

  Context& context_;
  const Options& options_;
  const Box& box_;
  HessianSource* source_ = nullptr;
  Subproblem subproblem_{context_, options_, box_};
  BoundedSteps bounded_{context_, box_, subproblem_};
  CurvatureSearch search_{context_, box_, subproblem_};
  std::optional<Index> model_at_;  // the point's number
  double alpha_ = 0;               // 0 while nothing is known of the problem's scale
  double reach_ = 0;               // the Euclidean length that a step is expected to have, or 0
  double softest_ = 0;  // 1 over the least curvature along the steps near x, in the norm of M
  bool has_new_norm_ = false;  // of M, in which alpha means nothing

  enum class Slopes { idle, due, wanted, failed };  // the predicted ones
  Slopes slopes_ = Slopes::idle;
  bool has_predicted_ = false;
};

}  // namespace arcqk
