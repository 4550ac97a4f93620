#include "models/least_squares_model.hpp"

#include "base/cost_model.hpp"
#include "models/validation.hpp"
#include "options/option_names.hpp"
#include "options/rule_set.hpp"

namespace arcqk {
namespace {

// While f falls by a percent or more the outliers are not known yet, and all their pull must count
// as curvature. Some always does.
double caution_after(double last_objective, double objective) {
  constexpr double fast_fall = 0.01;
  constexpr double least_caution = 0.03;
  const double fall = (last_objective - objective) / objective;
  return fall < fast_fall ? std::max(fall / fast_fall, least_caution) : 1;
}

}  // namespace

void LeastSquaresModel::begin(const LeastSquaresProblem& problem, Index n) {
  problem_ = &problem;
  validate_for_least_squares(options_);
  validate_sizes(problem, n);
  const Hessian source = jacobian_source(problem, options_);
  loss_.begin(problem);
  jacobian_.begin(problem, source, n, loss_.is_linear() ? nullptr : &loss_.groups());
  const Index unknowns = context_.communicator.unknowns();
  const bool adapts = rules_of(options_).adapts;
  const Facts facts{.n = unknowns,
                    .source = source,
                    .matrix_from = 0,
                    .adapts = adapts,
                    .damps = adapts && options_.krylov == Krylov::automatic &&
                             unknowns >= cost::large_fit && jacobian_.is_stored()};
  begin_plan(options_, problem, n,
             {.least_squares = &problem, .source = source, .jacobian = &jacobian_}, facts, 0);
  is_corrected_ = false;
  objective_ = NAN;
  corrected_.begin();
  residuals_.raw.resize(problem.residual_count);
  trial_.raw.resize(problem.residual_count);
  hessian_.reserve(problem.residual_count);
}

bool LeastSquaresModel::is_small() const {
  return planner().facts().adapts && !context_.communicator.is_distributed() &&
         planner().facts().n <= StructuredSecant::most_unknowns;
}

bool LeastSquaresModel::may_correct() const {
  return is_small() && loss_.is_linear() && options_.krylov == Krylov::automatic;
}

Krylov LeastSquaresModel::krylov() const {
  if (options_.krylov != Krylov::automatic) return options_.krylov;
  return is_corrected_ || is_damped() ? Krylov::cg : Krylov::lsqr;
}

void LeastSquaresModel::describe(Summary& summary) const {
  summary.hessian = name_of(hessian_source());
  summary.preconditioner = name_of(planner().preconditioner_name());
  summary.precision = "double";
  const GeneralMatrix* matrix = curvature().jacobian->matrix();
  summary.layout = matrix != nullptr ? matrix->layout_name() : "none";
}

double LeastSquaresModel::cost(ConstVector x, Vector residuals) {
  problem_->residuals(x, residuals);
  return context_.communicator.sum(loss_.cost(residuals));
}

double LeastSquaresModel::objective(ConstVector x) {
  return trial_objective_ = cost(x, trial_.raw);
}

double LeastSquaresModel::probe_objective(ConstVector x) {
  probed_residuals_.resize(residuals_.raw.size());
  return cost(x, probed_residuals_);
}

// Fletcher and Xu's sign is that f falls by less than a fifth. So it does along a curved valley,
// where Gauss-Newton is the better model; but there F is small beside the terms J x.
bool LeastSquaresModel::has_large_residuals(ConstVector x) {
  constexpr double slow_fall = 0.8;
  constexpr double share_of_terms = 1e-3;
  if (!(trial_objective_ > slow_fall * objective_)) return false;
  probed_residuals_.resize(residuals_.raw.size());
  const double terms = jacobian_.multiply_add(Side::plain, 1, x, 0, trial_.raw, probed_residuals_);
  return 2 * trial_objective_ > share_of_terms * terms;
}

void LeastSquaresModel::gradient(ConstVector x, Vector gradient) {
  ++context_.monitor.counts.gradient_evaluations;
  corrected_.skip_step();
  if (may_correct() && has_large_residuals(x)) {
    const Vector lagged = corrected_.lagged_gradient(length(x));
    fill(context_, 0, lagged);
    jacobian_.multiply_add(Side::transposed, 1, trial_.raw, 0, lagged, lagged);
  }
  loss_.weigh(trial_.raw, caution_after(objective_, trial_objective_), true, trial_.rows,
              trial_.weighted);
  jacobian_.multiply_transposed_at(trial_.at(x), trial_.for_model(), gradient);
}

// A step may lower f through some parameters while it throws another far off, onto a bound or to
// where it stops mattering. The residuals then change in a way that J did not foresee.
bool LeastSquaresModel::is_reckless(ConstVector x, ConstVector d) {
  constexpr double far = 0.9;         // of the parameter
  constexpr double unforeseen = 0.1;  // of the change's square
  const auto is_thrown = [&](Index j) { return std::abs(d[j]) > far * std::abs(x[j]); };
  if (!is_small() || sum_entries(context_, length(x), is_thrown) == 0) return false;
  probed_residuals_.resize(residuals_.raw.size());
  const double whole = jacobian_.multiply_add(Side::plain, 1, d, 0, trial_.raw, probed_residuals_);
  Buffer<double>& change = linear_residuals_;
  change.resize(residuals_.raw.size());
  combine(context_, 1, trial_.raw, -1, residuals_.raw, change);
  residuals_.rows.scale(change);
  residuals_.rows.flatten(change);
  return combine(context_, 1, change, -1, probed_residuals_, change) > unforeseen * whole;
}

void LeastSquaresModel::move_to(const Point& point) {
  std::swap(residuals_, trial_);
  jacobian_.settle_at(residuals_.at(point.x));
  wants_newton_ = false;
  objective_ = point.objective;
  is_corrected_ = may_correct() && corrected_.move_to(point.x, point.whole_gradient);
  hold_pressed(point);
  planner().choose();
  SymmetricOperator& hessian =
      is_corrected_ ? static_cast<SymmetricOperator&>(corrected_) : hessian_;
  planner().update(point.x, point.whole_gradient, hessian, nullptr);
}

Process& LeastSquaresModel::process() {
  InverseOperator* preconditioner = open_solve(planner().preconditioner());
  if (krylov() == Krylov::cg) {
    lanczos_.set(*curvature().hessian, preconditioner, right_side(), -1);
    return is_damped() ? static_cast<Process&>(direct_) : lanczos_;
  }
  if (offset()) {
    linear_residuals_.resize(residuals_.raw.size());
    jacobian_.multiply_add(Side::plain, 1, *offset(), 1, residuals_.for_model(), linear_residuals_);
  }
  process_->set({&jacobian_, preconditioner, offset() ? linear_residuals_ : residuals_.for_model(),
                 right_side(), -1});
  return *process_;
}

}  // namespace arcqk
