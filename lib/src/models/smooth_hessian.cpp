#include "models/smooth_hessian.hpp"

#include "base/cost_model.hpp"
#include "models/validation.hpp"
#include "options/option_names.hpp"
#include "options/rule_set.hpp"

namespace arcqk {
namespace {

// The fewest pairs that are kept. With no more unknowns, they hold the whole Hessian before a
// diagonal could be learnt from them.
constexpr Index least_pairs = 10;

}  // namespace

// To the planner, a matrix of another library's is a sparse Hessian that has no floats.
Facts SmoothHessian::with_external(Facts facts) const {
  const double entries =
      context_.communicator.sum(static_cast<double>(problem_->external_hessian->entries));
  if (entries == 0 || problem_->slopes.predict) return facts;
  facts.entries = (static_cast<Index>(entries) + facts.n) / 2;
  facts.source = Hessian::sparse;
  facts.matrix_from = 0;
  facts.is_external = true;
  facts.allows_floats = false;
  return facts;
}

Facts SmoothHessian::find_facts(Index n) {
  const Problem& problem = *problem_;
  const bool factorizes = options_.method == Method::arcq;
  const bool has_matrix = offers_matrix(problem) && !problem.reduction;
  Facts facts{.n = context_.communicator.unknowns(), .source = options_.hessian};
  facts.adapts = rules_of(options_).adapts && !factorizes;
  facts.allows_floats = facts.adapts && options_.mixed_precision && !problem.hessian_remainder;
  if (facts.source == Hessian::automatic) {
    // The paper's rules are for Newton's method. But a product by differences of differences would
    // cost 2 n values of f.
    facts.source = facts.adapts || !has_gradient(problem) ? Hessian::lbfgs : Hessian::fd;
    if (problem.hessian_product) facts.source = Hessian::products;
    if (has_matrix || factorizes) facts.source = Hessian::sparse;
  }
  validate(problem, options_, facts.source);
  validate_sizes(problem, n);
  if (problem.external_hessian && facts.source == Hessian::products) return with_external(facts);

  const bool is_demanded = cost::demands_matrix(options_);
  const bool wants_diagonal = options_.preconditioner == Preconditioner::diagonal;
  if (!has_matrix || !(facts.source == Hessian::sparse || is_demanded || wants_diagonal))
    return facts;
  facts.matrix_from = 0;
  if (problem.hessian_matrix) return facts;
  matrix_.set_pattern(problem.hessian_pattern, "hessian_pattern", n);
  facts.entries = matrix_.stored().triangle_entries();
  if (!problem.hessian_product || is_demanded) return facts;
  const Index break_even =
      cost::HessianCosts{static_cast<double>(n), static_cast<double>(facts.entries)}.break_even();
  // Whoever asks for a preconditioner expects long solves.
  if (!wants_diagonal || break_even > cost::long_solve)
    facts.matrix_from = facts.source == Hessian::sparse ? break_even : unlimited;
  return facts;
}

void SmoothHessian::take(const Problem& problem, Index n) {
  problem_ = &problem;
  n_ = n;
  facts_ = find_facts(n);
  number_ = -1;
  uses_matrix_ = is_matrix_predicted_ = false;
  forget_slopes();
  differences_.begin(!problem.gradient && problem.objective_and_gradient);
}

Offer SmoothHessian::offer() const {
  return {Family::smooth,
          {.smooth = problem_,
           .diagonal = problem_->hessian_diagonal ? &diagonal_ : nullptr,
           .source = facts_.as_seen(facts_.source)},
          facts_,
          facts_.entries > 0 && !facts_.is_external ? *matrix_.fingerprint() : 0,
          krylov()};
}

void SmoothHessian::begin(const Choices& choices) {
  if (!is_quasi_newton(facts_.source)) return;
  const bool scales_itself =
      facts_.source == Hessian::lbfgs && facts_.adapts && allows_base() && facts_.n > least_pairs &&
      options_.preconditioner == Preconditioner::automatic && choices.name == Preconditioner::none;
  quasi_newton_.reset(facts_.source, n_, count_pairs(facts_.source), scales_itself,
                      facts_.allows_floats && cost::floats_pay(facts_.n, 0));
}

// More pairs nearly always save gradients. But a step reads all of them twice, and a product with
// B, which bounds and SR1 need, first takes the cube of their number.
Index SmoothHessian::count_pairs(Hessian source) const {
  constexpr Index most_with_products = 30;
  constexpr Index most_without = 100;
  constexpr Index bytes_in_cache = 48'000;  // of one pair, with which a hundred still fit
  if (options_.quasi_newton_pairs > 0) return options_.quasi_newton_pairs;
  const Index most = source == Hessian::sr1 ? least_pairs
                     : box_.exists()        ? most_with_products
                                            : most_without;
  const Index bytes = std::min(most * bytes_in_cache, options_.memory_budget.value_or(unlimited));
  const Index n = std::max<Index>(context_.communicator.unknowns_per_rank(), 1);
  return std::clamp(bytes / (2 * Index{sizeof(double)}) / n, least_pairs, most);
}

void SmoothHessian::move_to(const Point& point) {
  x_ = point.x;
  gradient_ = point.whole_gradient;
  gradient_norm_ = point.gradient_norm;
  objective_ = point.objective;
  is_predicted_ = predicted_at_ == point.number;
  if (std::exchange(number_, point.number) != point.number && !facts_.is_external) prepare();
}

void SmoothHessian::prepare() {
  if (!problem_->prepare) return;
  context_.monitor.timed(&Times::hessian, problem_->prepare, x_);
  context_.communicator.barrier();  // if it threw on another rank, no callback must wait for that
}

double SmoothHessian::predict_slopes(const Point& from, ConstVector step, const Point& to,
                                     double share) {
  const PredictedSlopes& slopes = problem_->slopes;
  if (!slopes.predict || !facts_.adapts || !is_exact(facts_.source)) return 0;
  const bool goes_on = std::exchange(predicted_at_, to.number) == from.number;
  return context_.communicator.sum(
      context_.monitor.timed(&Times::hessian, slopes.predict, from.x, step, to.x, share, goes_on));
}

bool SmoothHessian::is_predicted(Hessian source) const {
  return is_exact(source) && (is_predicted_ || (uses_matrix_ && is_matrix_predicted_));
}

MatrixNews SmoothHessian::evaluate_matrix() {
  is_matrix_predicted_ = is_predicted_;
  Monitor& monitor = context_.monitor;
  ++monitor.counts.hessian_evaluations;
  if (facts_.is_external) return prepare(), MatrixNews();
  MatrixNews news{&matrix_};
  SparseMatrix given{problem_->hessian_pattern, {}};
  if (problem_->hessian_matrix) {
    given = monitor.timed(
        &Times::hessian, is_predicted_ ? problem_->slopes.hessian_matrix : problem_->hessian_matrix,
        x_);
    const auto lap = monitor.time(&Times::setup);
    const auto before = matrix_.fingerprint();
    matrix_.set_pattern(given.pattern, "hessian_matrix", n_);
    matrix_.stored().set_input(given.values, "hessian_matrix");
    news.entries = matrix_.stored().triangle_entries();
    news.has_new_pattern = matrix_.fingerprint() != before;
  } else if (problem_->hessian_values) {
    monitor.timed(&Times::hessian,
                  is_predicted_ ? problem_->slopes.hessian_values : problem_->hessian_values, x_,
                  matrix_.input());
  } else {
    compressed_.evaluate(ready(problem_->hessian_product ? Hessian::products : Hessian::fd), x_,
                         matrix_);
    matrix_.refresh_layout();
    return news;
  }
  matrix_.refresh();
  constexpr double asymmetry = 1e-3;  // which entries from differences may have
  matrix_.check_symmetry(given.pattern, "the Hessian", asymmetry);
  return news;
}

SymmetricOperator& SmoothHessian::ready(Hessian source) {
  if (source == Hessian::sparse && problem_->hessian_remainder)
    return with_remainder_.with(problem_->hessian_remainder);
  if (source == Hessian::sparse && !facts_.is_external) return matrix_products_;
  if (is_exact(source)) {
    callback_products_.set(
        is_predicted_ ? problem_->slopes.hessian_product : problem_->hessian_product, x_, n_);
    return callback_products_;
  }
  if (source == Hessian::fd) {
    differences_.set(gradient_alone_, x_, gradient_);
    return differences_;
  }
  if (!has_gradient(*problem_)) {
    work_.resize(n_);
    generate(context_, work_, [&](Index i) { return function_.curvature(i); });
    quasi_newton_.follow_diagonal(work_);
  }
  quasi_newton_.move_to(x_, gradient_, gradient_norm_);
  return quasi_newton_;
}

SymmetricOperator& SmoothHessian::ready_true_hessian(Hessian source) {
  return ready(is_quasi_newton(source) ? Hessian::fd : source);
}

bool SmoothHessian::follow(const Choices& choices) {
  uses_matrix_ = choices.plan.uses_matrix;
  const bool is_own = is_own_preconditioner(choices);
  if (is_quasi_newton(choices.plan.source))
    quasi_newton_.build_on(is_own ? choices.preconditioner : nullptr, objective_);
  if (choices.preconditioner != nullptr) differences_.expect_preconditioner();
  return is_own && quasi_newton_.has_new_scale();
}

// With any initial matrix but the identity, B has no product, which bounds and MINRES need.
bool SmoothHessian::allows_base() const {
  return !box_.exists() && krylov() == Krylov::cg && has_gradient(*problem_);
}

bool SmoothHessian::is_own_preconditioner(const Choices& choices) const {
  if (choices.plan.source != Hessian::lbfgs || !facts_.adapts) return false;
  if (choices.preconditioner == nullptr)
    return options_.preconditioner == Preconditioner::automatic;
  return allows_base();
}

HessianSource::Recipe SmoothHessian::recipe(const Choices& choices, const Face& face) {
  const bool is_own = is_own_preconditioner(choices);
  return {krylov(), is_own ? &quasi_newton_ : choices.preconditioner, is_own && !face.holds_any()};
}

InverseOperator* SmoothHessian::complete(InverseOperator& inverse, Index edition) {
  if (!problem_->hessian_remainder || !uses_matrix_ || facts_.source != Hessian::sparse)
    return &inverse;
  if (!outliers_of_ || outliers_of_->first != edition)
    outliers_of_ = {edition,
                    outliers_.build(inverse, matrix_products_, problem_->hessian_remainder, n_)};
  return outliers_of_->second ? &outliers_ : &inverse;
}

bool SmoothHessian::bound_diagonal(ConstVector sizes, Vector diagonal) {
  if (!has_gradient(*problem_)) {
    generate(context_, diagonal, [&](Index i) { return function_.curvature(i); });
    return true;
  }
  if (!uses_matrix_ || facts_.is_external) return false;
  matrix_.layout().multiply_absolute(sizes, diagonal);
  per_unit(context_, 1, sizes, diagonal);
  return true;
}

double SmoothHessian::usual_length(Hessian source, const Point& point) {
  if (!is_quasi_newton(source)) return point.x_norm;
  if (source == Hessian::sr1 && context_.monitor.counts.iterations > 0) return 0;
  work_.resize(n_);
  quasi_newton_.solve(point.gradient(), work_);
  return norm(context_, work_);
}

const char* SmoothHessian::layout_name(Hessian source) const {
  if (source != Hessian::sparse || !uses_matrix_) return "none";
  return facts_.is_external ? "external" : matrix_.layout_name();
}

}  // namespace arcqk
