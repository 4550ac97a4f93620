#include "steps/stepper.hpp"

#include "base/at_exit.hpp"
#include "options/option_names.hpp"
#include "parallel/small_problem.hpp"
#include "steps/linear_solve.hpp"
#include "steps/mode_search.hpp"

namespace arcqk {
namespace {

// The first alpha allows a step this many times the expected length. That is generous, since a
// rejection costs one value of f and seldom a product.
constexpr double first_reach = 5;

// A step with this relative residual halves the gradient, so it can be judged where f is noise.
constexpr double decisive_residual = 0.1;

// A step is not computed again for a residual that it misses by less than this factor.
constexpr double residual_slack = 1.5;

// Steps below this share of x leave the curvature as it was, however many they are.
constexpr double nearby = 1e-3;

// A step that is to stand for Newton's may be long enough to gain so many times the noise.
constexpr double clear_of_noise = 1e3;

// Slopes are predicted after a step whose rho is below this, and for as long as they change the
// curvature along a step by this share.
constexpr double poor_ratio = 0.5;
constexpr double least_effect = 1e-3;

// A step that was pulled back hides how wrong its model was, so alpha grows by at most this factor.
constexpr double bent_growth = 5;

// The way down from a wall is long in a strong preconditioner's norm, and even a slight shift
// leaves too much of it. So a scout's alpha is this many times the iterate's.
constexpr double scouts_freedom = 1e12;

// A pull-back may take as many products as its step did, and at least these.
constexpr Index least_response = 10;

// Without a matrix, the unknowns' sizes are compared again after so many iterations.
constexpr Index scales_period = 50;

}  // namespace

void Stepper::begin(HessianSource& source, Index n) {
  source_ = &source;
  if (!subproblem_.begin(source, n) || options_.initial_alpha) {
    alpha_ = options_.initial_alpha.value_or(rules_of(options_).alpha_0);
    has_new_norm_ = false;
  }
  if (box_.exists()) bounded_.begin(n);
  reach_ = softest_ = 0;
  slopes_ =
      source.predicts_at_once() && !is_small(context_.communicator) ? Slopes::due : Slopes::idle;
  has_predicted_ = false;
  model_at_.reset();
}

bool Stepper::is_quasi_newton() const { return arcqk::is_quasi_newton(plan().source); }

bool Stepper::has_hessian() const { return is_exact(subproblem_.planner().facts().source); }

void Stepper::move_model(const Point& point, const Accuracy& goal) {
  if (std::exchange(model_at_, point.number) == point.number) return;
  has_new_norm_ |= subproblem_.move_to(point, goal.gradient_target / point.gradient_norm);
}

std::optional<Step> Stepper::first_step(const Point& point, const Accuracy& accuracy, double& alpha,
                                        double& reach) {
  while (true) {
    if (!(box_.exists() ? bounded_.start(point) : subproblem_.start(point.gradient_norm)))
      return {};
    const bool is_given = options_.initial_alpha && context_.monitor.counts.iterations == 0;
    if ((std::exchange(has_new_norm_, false) && !is_given) || alpha == 0) {
      if (reach == 0) reach = source_->usual_length(plan().source, point);
      if (reach == 0) reach = std::sqrt(context_.communicator.unknowns());
      alpha = with_steps([&](auto& steps) { return steps.alpha_for(first_reach * reach); });
    }
    const auto step = with_steps([&](auto& steps) { return steps.first_step(alpha, accuracy); });
    const auto revision = step ? subproblem_.planner().revise(*step) : Planner::Revision::none;
    if (revision == Planner::Revision::none) return step;
    has_new_norm_ = revision == Planner::Revision::new_norm;
  }
}

std::optional<Step> Stepper::propose(const Point& point, const Accuracy& goal) {
  if (slopes_ == Slopes::due) {
    slopes_ = Slopes::wanted;
    source_->predict_slopes(point, std::vector<double>(point.x.size()), point, 1);
  }
  move_model(point, goal);
  return first_step(point, goal, alpha_, reach_);
}

bool Stepper::can_step_from(const Point& point, const Accuracy& goal) {
  subproblem_.planner().discard_hessian();
  try {
    propose(point, goal);
    return true;
  } catch (const Halt& halt) {
    if (halt.status != Status::non_finite) throw;
    return false;
  }
}

// A kept Hessian may be what failed.
std::optional<Step> Stepper::retry(const Point& point, const Accuracy& goal, const Step& rejected,
                                   bool is_inconclusive, double noise) {
  if (plan().keeps_matrix || model_at_ != point.number) {
    subproblem_.planner().discard_hessian();
    model_at_.reset();
    return propose(point, goal);
  }
  if (is_inconclusive && !rejected.is_newtons())
    return newton_step(point, rejected, decisive_residual, noise);
  const auto step = with_steps([&](auto& steps) { return steps.next_step(alpha_); });
  if (step) alpha_ = step->alpha;
  return step;
}

std::optional<Step> Stepper::newton(const Point& point, const Accuracy& goal,
                                    std::optional<Step> step, double residual, double noise) {
  if (!source_->runaways().empty()) return step;  // which the model would send beyond infinity
  if (drop_slopes() || subproblem_.planner().drop_damping()) step = propose(point, goal);
  return step && !is_quasi_newton() ? newton_step(point, *step, residual, noise) : step;
}

std::optional<Step> Stepper::newton_step(const Point& point, const Step& step, double residual,
                                         double noise) {
  if (step.gradient_left() <= residual_slack * residual * step.gradient_norm) return step;
  const double length = std::max(point.x_norm, clear_of_noise * noise / point.gradient_norm);
  return with_steps([&](auto& steps) {
    const double alpha = std::max(alpha_, steps.alpha_for(length));
    if (!step.is_newtons()) alpha_ = alpha;
    return steps.first_step(alpha, {.largest_residual = residual, .is_strict = true});
  });
}

double Stepper::hidden_gain(const Step& step) const {
  const double left = step.gradient_left();
  return plan().source == Hessian::fd ? left * softest_ * left / 2 : 0;
}

// Scouting spends Hessians to save more of them, and would add steps up beyond their limits.
bool Stepper::note_ratio(double rho) {
  Planner& planner = subproblem_.planner();
  planner.note_ratio(rho);
  return planner.facts().adapts && is_exact(plan().source) &&
         planner.curvature().smooth != nullptr && !plan().keeps_matrix &&
         std::isinf(box_.max_step()) && !box_.has_limit();
}

std::optional<Step> Stepper::scout(const Point& point, const Accuracy& goal, double residual) {
  Planner& planner = subproblem_.planner();
  planner.note_jump();
  const AtExit leave([&] { planner.note_jump(); });
  double alpha = scouts_freedom * alpha_;
  double reach = reach_;
  move_model(point, goal);
  return first_step(point, {.largest_residual = residual, .is_strict = true}, alpha, reach);
}

// Returns whether the model had predicted slopes, and must be built again.
bool Stepper::drop_slopes() {
  source_->forget_slopes();
  if (!source_->is_predicted(plan().source)) return false;
  subproblem_.planner().discard_hessian();
  model_at_.reset();
  return true;
}

void Stepper::follow_slopes(const Point& from, const Point& to, const Step& step,
                            const Trial& trial, bool is_accepted) {
  if (slopes_ == Slopes::failed || is_small(context_.communicator)) return;
  if (trial.is_bent || trial.rho() < poor_ratio) slopes_ = Slopes::wanted;
  const bool is_detour = model_at_ != from.number;  // whose end no step of this model predicts
  if (!is_accepted || slopes_ != Slopes::wanted || is_detour) return;
  const double share = std::clamp(step.curvature_share(), 0.0, 1.0);
  const double effect = source_->predict_slopes(from, step.d, to, share);
  has_predicted_ |= effect > 0;
  if (trial.is_bent || effect > least_effect * std::abs(step.slope - step.decrease)) return;
  slopes_ = Slopes::idle;
  source_->forget_slopes();
}

bool Stepper::fall_back_from_slopes() {
  if (!has_predicted_ || std::exchange(slopes_, Slopes::failed) == Slopes::failed) return false;
  drop_slopes();
  start_afresh();
  return true;
}

// A strong preconditioner's shift would hold the stiff modes back as much as the soft ones.
std::optional<ConstVector> Stepper::respond(const Step& step, ConstVector force, double residual) {
  if (!is_exact(plan().source) && subproblem_.planner().curvature().smooth != nullptr) return {};
  return subproblem_.respond(subproblem_.planner().costs().is_strong ? 0 : step.lambda, force,
                             residual, std::max(step.products, least_response));
}

void Stepper::note_move(const Point& from, const Point& to, const Trial& trial) {
  subproblem_.planner().note_progress(trial.move, trial.length,
                                      to.gradient_norm / from.gradient_norm);
}

void Stepper::learn(const Point& from, const Point& to, const Step& step, const Trial& trial,
                    Outcome outcome) {
  const bool is_accepted = outcome != Outcome::unsuccessful;
  if (is_accepted) note_move(from, to, trial);
  if (is_accepted && step.slope > 0 && !is_quasi_newton()) {
    softest_ = std::max(trial.length > nearby * from.x_norm ? softest_ / 2 : softest_,
                        step.norm * (step.norm / step.slope));
  }
  follow_slopes(from, to, step, trial, is_accepted);
  const double most_alpha = trial.is_bent ? bent_growth * alpha_ : HUGE_VAL;
  if (!box_.exists() || !bounded_.learn((is_accepted ? to : from).x, step, trial.rho(), outcome))
    alpha_ = subproblem_.learn(alpha_, step, trial.rho(), outcome);
  alpha_ = std::min(alpha_, most_alpha);
  // A step that the shift did not hold back says little about how far a better preconditioner's
  // might go, and that is worth a rejection to find out.
  const bool is_limit = step.is_held_back() || subproblem_.planner().curvature().matrix == nullptr;
  if (is_accepted) reach_ = std::max(trial.length, is_limit ? 0 : reach_);
  review_scales();
}

void Stepper::start_afresh(const Point& from, const Point& to, const Trial& trial) {
  note_move(from, to, trial);
  alpha_ = 0;
  reach_ = trial.length;
  review_scales();
}

void Stepper::review_scales() {
  Planner& planner = subproblem_.planner();
  if ((context_.monitor.counts.iterations + 1) % scales_period == 0 &&
      planner.curvature().matrix == nullptr)
    planner.rescale({});
}

void Stepper::rescale(ConstVector scales) {
  subproblem_.planner().rescale(scales);
  source_->rescale_products(scales);
}

bool Stepper::fall_back_from_hessian() {
  Planner& planner = subproblem_.planner();
  if (planner.curvature().smooth == nullptr || !is_exact(plan().source)) return false;
  planner.note_failed_hessian();
  model_at_.reset();
  return true;
}

bool Stepper::fall_back_from_pairs() {
  if (!is_quasi_newton()) return false;
  subproblem_.planner().note_stall();
  subproblem_.forget_forcing();
  if (box_.exists()) bounded_.begin(length(subproblem_.planner().curvature().x));
  model_at_.reset();
  start_afresh();
  return true;
}

CurvatureSearch::Result Stepper::search_curvature(const Point& point,
                                                  const CurvatureSearch::Request& request) {
  subproblem_.planner().note_end();
  if (drop_slopes() || !subproblem_.planner().has_matrix_near(point)) {
    subproblem_.planner().discard_hessian();
    if (plan().keeps_matrix) model_at_.reset();
    move_model(point, {});
  }
  const auto result = search_.run(point, request);
  has_new_norm_ |= result.has_new_norm;
  return result;
}

void Stepper::find_lowest_mode(const Point& point, ConstVector masses, Mode& mode) {
  move_model(point, {});
  search_lowest_mode(context_, subproblem_, point, masses, mode);
}

bool Stepper::solve_hessian(const Point& point, ConstVector b, Vector v) {
  move_model(point, {});
  return solve_linear(context_, subproblem_, point, b, v);
}

// Differences that only confirm the end of a quasi-Newton solve do not count.
void Stepper::describe(Summary& summary) const {
  const Planner& planner = subproblem_.planner();
  Choices choices = planner.choices();
  Hessian& source = choices.plan.source;
  if (arcqk::is_quasi_newton(planner.facts().source) &&
      summary.iterations - 1 <= planner.ledger().stalled_at)
    source = planner.facts().source;
  summary.hessian = name_of(source);
  summary.preconditioner =
      source_->is_own_preconditioner(choices) && choices.preconditioner == nullptr
          ? name_of(source)
          : name_of(choices.name);
  summary.precision = choices.float_scale ? "single" : "double";
  summary.runaways.assign(source_->runaways().begin(), source_->runaways().end());
  summary.layout = source_->layout_name(source);
}

}  // namespace arcqk
