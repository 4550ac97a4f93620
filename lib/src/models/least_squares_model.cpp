#include "models/least_squares_model.hpp"

#include "models/validation.hpp"
#include "options/option_names.hpp"
#include "options/rule_set.hpp"

namespace arcqk {

void LeastSquaresModel::begin(const LeastSquaresProblem& problem, Index n) {
  problem_ = &problem;
  const Facts facts{.n = context_.communicator.unknowns(),
                    .source = jacobian_source(problem, options_),
                    .matrix_from = 0,
                    .adapts = rules_of(options_).adapts};
  validate_for_least_squares(options_);
  validate_sizes(problem, n);
  begin_plan(options_, problem, n,
             {.least_squares = &problem, .source = facts.source, .jacobian = &jacobian_}, facts, 0);
  is_corrected_ = false;
  objective_ = NAN;
  corrected_.begin();
  loss_.begin(problem);
  for (Residuals* residuals : {&residuals_, &trial_}) {
    residuals->raw.resize(problem.residual_count);
    residuals->weights.resize(loss_.is_linear() ? 0 : problem.residual_count);
    residuals->weighted.resize(residuals->weights.size());
  }
  hessian_.reserve(problem.residual_count);
  jacobian_.begin(problem, facts.source, n);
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
  return is_corrected_ ? Krylov::cg : Krylov::lsqr;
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
  if (!(trial_objective_ > 0.8 * objective_)) return false;
  probed_residuals_.resize(residuals_.raw.size());
  const double terms = jacobian_.multiply_add(Side::plain, 1, x, 0, trial_.raw, probed_residuals_);
  return 2 * trial_objective_ > 1e-3 * terms;
}

void LeastSquaresModel::gradient(ConstVector x, Vector gradient) {
  ++context_.monitor.counts.gradient_evaluations;
  corrected_.skip_step();
  if (may_correct() && has_large_residuals(x)) {
    const Vector lagged = corrected_.lagged_gradient(length(x));
    fill(context_, 0, lagged);
    jacobian_.multiply_add(Side::transposed, 1, trial_.raw, 0, lagged, lagged);
  }
  if (!loss_.is_linear()) {
    // While f falls fast the outliers are not known yet, and their pull must count as curvature.
    const double fall = (objective_ - trial_objective_) / trial_objective_;
    loss_.weigh(trial_.raw, fall < 0.03 ? std::max(30 * fall, 0.03) : 1, trial_.weights,
                trial_.weighted);
  }
  jacobian_.multiply_transposed_at({x, trial_.raw, trial_.weights}, trial_.for_model(), gradient);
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
  const auto miss = [&](Index i) {
    const double weight = loss_.is_linear() ? 1 : residuals_.weights[i];
    return std::pow(weight * (trial_.raw[i] - residuals_.raw[i]) - probed_residuals_[i], 2);
  };
  return sum_entries(context_, probed_residuals_.size(), miss) > unforeseen * whole;
}

void LeastSquaresModel::move_to(const Point& point) {
  std::swap(residuals_, trial_);
  jacobian_.settle_at({point.x, residuals_.raw, residuals_.weights});
  objective_ = point.objective;
  is_corrected_ = may_correct() && corrected_.move_to(point.x, point.whole_gradient);
  hold_pressed(point);
  planner().choose();
  SymmetricOperator& hessian =
      is_corrected_ ? static_cast<SymmetricOperator&>(corrected_) : hessian_;
  planner().update(point.x, hessian, nullptr);
}

Process& LeastSquaresModel::process() {
  InverseOperator* preconditioner = open_solve(planner().preconditioner());
  if (krylov() == Krylov::cg) {
    lanczos_.set(*curvature().hessian, preconditioner, right_side(), -1);
    return lanczos_;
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
