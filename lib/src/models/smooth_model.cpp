#include "models/smooth_model.hpp"

#include <numeric>

#include "base/cost_model.hpp"
#include "models/validation.hpp"
#include "options/option_names.hpp"
#include "options/rule_set.hpp"

namespace arcqk {
namespace {

// With no more unknowns than this, the pairs hold the whole Hessian before a diagonal could be
// learnt from them.
constexpr Index least_pairs = 10;

}  // namespace

Facts SmoothModel::find_facts(Index n) {
  const Problem& problem = *problem_;
  const bool factorizes = options_.method == Method::arcq;
  const bool has_matrix = offers_matrix(problem) && !problem.reduction;
  Facts facts{.n = context_.communicator.unknowns(), .source = options_.hessian};
  facts.adapts = rules_of(options_).adapts && !factorizes;
  facts.allows_floats = facts.adapts && options_.mixed_precision;
  if (facts.source == Hessian::automatic) {
    // The paper's rules are for Newton's method. But a product by differences of differences would
    // cost 2 n values of f.
    facts.source = facts.adapts || !has_gradient(problem) ? Hessian::lbfgs : Hessian::fd;
    if (problem.hessian_product) facts.source = Hessian::products;
    if (has_matrix || factorizes) facts.source = Hessian::sparse;
  }
  validate(problem, options_, facts.source);
  validate_sizes(problem, n);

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

void SmoothModel::begin(const Problem& problem, Index n) {
  problem_ = &problem;
  const Facts facts = find_facts(n);
  begin_plan(options_, problem, n, {.smooth = &problem, .source = facts.source}, facts,
             facts.entries > 0 ? *matrix_.fingerprint() : 0);
  point_.number = -1;
  gradient_alone_ = [this](ConstVector x, Vector gradient) {
    if (problem_->gradient) return problem_->gradient(x, gradient);
    if (problem_->objective_and_gradient)
      return void(problem_->objective_and_gradient(x, gradient));
    context_.monitor.before_objective();
    difference_objective(x, problem_->objective(x), gradient);
  };
  gradient_error_ = 0;
  if (!has_gradient(problem)) {
    one_row_.offsets.resize(2);
    one_row_.offsets[0] = 0;
    one_row_.offsets[1] = n;
    one_row_.allocate(context_.executor, n, Symmetry::general);
    std::iota(one_row_.columns.begin(), one_row_.columns.end(), 0);
    central_.begin(one_row_, n);
  }
  for (Buffer<double>& gradient : gradients_)
    gradient.resize(problem.objective_and_gradient ? n : 0);
  differences_.begin(!problem.gradient && problem.objective_and_gradient);
  if (is_quasi_newton(facts.source)) {
    const bool scales_itself = facts.source == Hessian::lbfgs && facts.adapts && allows_base() &&
                               facts.n > least_pairs &&
                               options_.preconditioner == Preconditioner::automatic &&
                               planner().preconditioner_name() == Preconditioner::none;
    quasi_newton_.reset(facts.source, n, count_pairs(facts.source), scales_itself);
  }
}

// More pairs nearly always save gradients. But a step reads all of them twice, and a product with
// B, which bounds and SR1 need, first takes the cube of their number.
Index SmoothModel::count_pairs(Hessian source) const {
  constexpr Index most_with_products = 30;
  constexpr Index most_without = 100;
  constexpr Index bytes_in_cache = 48'000;  // of one pair, with which a hundred still fit
  if (options_.quasi_newton_pairs > 0) return options_.quasi_newton_pairs;
  const Index most = source == Hessian::sr1 ? least_pairs
                     : box().exists()       ? most_with_products
                                            : most_without;
  const Index bytes = std::min(most * bytes_in_cache, options_.memory_budget.value_or(unlimited));
  const Index n = std::max<Index>(context_.communicator.unknowns_per_rank(), 1);
  return std::clamp(bytes / (2 * Index{sizeof(double)}) / n, least_pairs, most);
}

double SmoothModel::objective(ConstVector x) {
  if (!problem_->objective_and_gradient) return objective_ = probe_objective(x);
  return both(x, gradients_[0]);
}

double SmoothModel::probe_objective(ConstVector x) {
  return problem_->objective ? context_.communicator.sum(problem_->objective(x))
                             : both(x, gradients_[1]);
}

double SmoothModel::both(ConstVector x, Vector gradient) {
  context_.monitor.before_gradient(true);
  return context_.communicator.sum(problem_->objective_and_gradient(x, gradient));
}

void SmoothModel::gradient(ConstVector x, Vector gradient) {
  if (problem_->objective_and_gradient) return copy(context_, gradients_[0], gradient);
  ++context_.monitor.counts.gradient_evaluations;
  if (problem_->gradient) return problem_->gradient(x, gradient);
  difference_objective(x, objective_, gradient);
  gradient_error_ = central_.error_of(std::array{1.0});
}

void SmoothModel::difference_objective(ConstVector x, double f, Vector gradient) {
  central_.evaluate([this](ConstVector at, Vector value) { value[0] = problem_->objective(at); }, x,
                    {&f, 1}, gradient);
}

bool SmoothModel::has_only_values() const { return !has_gradient(*problem_); }

void SmoothModel::rescale(ConstVector scales) {
  planner().rescale(scales);
  differences_.rescale(scales);
  if (has_only_values()) central_.rescale(scales);
}

// Without the matrix, a product with random signs stands in for |H|.
void SmoothModel::bound_diagonal(ConstVector sizes, Vector diagonal) {
  if (has_only_values())
    return generate(context_, diagonal, [&](Index i) { return central_.curvature(i); });
  double length = 1;
  if (curvature().matrix != nullptr) {
    matrix_.layout().multiply_absolute(sizes, diagonal);
  } else {
    work_.resize(arcqk::length(sizes));
    fill_random(context_, context_.monitor.counts.hessian_products, work_);
    generate(context_, work_,
             [&](Index i) { return (work_[i] + std::copysign(1.0, work_[i])) * sizes[i]; });
    length = norm(context_, work_);
    context_.monitor.before_product();
    true_hessian().multiply_add(1 / length, work_, 0, work_, diagonal);
  }
  generate(context_, diagonal, [&](Index i) {
    const double entry = std::abs(diagonal[i]) * (length / sizes[i]);
    return std::isfinite(entry) ? entry : 0;
  });
}

void SmoothModel::evaluate_matrix() {
  ++context_.monitor.counts.hessian_evaluations;
  SparseMatrix given{problem_->hessian_pattern, {}};
  if (problem_->hessian_matrix) {
    given = problem_->hessian_matrix(point_.x);
    const auto before = matrix_.fingerprint();
    matrix_.set_pattern(given.pattern, "hessian_matrix", length(point_.x));
    matrix_.stored().set_input(given.values, "hessian_matrix");
    planner().note_pattern(matrix_.stored().triangle_entries(), matrix_.fingerprint() != before);
  } else if (problem_->hessian_values) {
    problem_->hessian_values(point_.x, matrix_.input());
  } else {
    compressed_.evaluate(move_hessian(problem_->hessian_product ? Hessian::products : Hessian::fd),
                         point_.x, matrix_);
    return matrix_.refresh_layout();
  }
  matrix_.refresh();
  constexpr double asymmetry = 1e-3;  // which entries from differences may have
  matrix_.check_symmetry(given.pattern, "the Hessian", asymmetry);
}

void SmoothModel::move_to(const Point& point) {
  const bool is_new = std::exchange(point_, point).number != point.number;
  hold_pressed(point);
  if (problem_->prepare && is_new) {
    problem_->prepare(point.x);
    context_.communicator.barrier();  // if it threw on another rank, no callback must wait for that
  }
  const Plan& plan = planner().choose();
  if (plan.uses_matrix && !plan.keeps_matrix) evaluate_matrix();
  planner().update(point.x, point.whole_gradient, move_hessian(plan.source),
                   plan.uses_matrix ? &matrix_ : nullptr);
  if (is_quasi_newton(plan.source))
    quasi_newton_.build_on(
        is_self_preconditioned(plan.source) ? planner().preconditioner() : nullptr,
        point.objective);
  planner().has_new_norm |= is_self_preconditioned(plan.source) && quasi_newton_.has_new_scale();
  if (planner().preconditioner() != nullptr) differences_.expect_preconditioner();
}

// With any initial matrix but the identity, B has no product, which bounds and MINRES need.
bool SmoothModel::allows_base() const {
  return !box().exists() && krylov() == Krylov::cg && !has_only_values();
}

bool SmoothModel::is_self_preconditioned(Hessian source) const {
  if (source != Hessian::lbfgs || !planner().facts().adapts) return false;
  if (planner().preconditioner() == nullptr)
    return options_.preconditioner == Preconditioner::automatic;
  return allows_base();
}

void SmoothModel::describe(Summary& summary) const {
  // Differences that only confirm the end of a quasi-Newton solve do not count.
  const Hessian source = is_quasi_newton(planner().facts().source) &&
                                 summary.iterations - 1 <= planner().ledger.stalled_at
                             ? planner().facts().source
                             : hessian_source();
  summary.hessian = name_of(source);
  summary.preconditioner = is_self_preconditioned(source) && planner().preconditioner() == nullptr
                               ? name_of(source)
                               : name_of(planner().preconditioner_name());
  summary.precision = planner().float_scale() ? "single" : "double";
  summary.layout =
      source == Hessian::sparse && curvature().matrix != nullptr ? matrix_.layout_name() : "none";
}

SymmetricOperator& SmoothModel::move_hessian(Hessian source) {
  if (source == Hessian::sparse) return matrix_products_;
  if (source == Hessian::products) {
    callback_products_.set(problem_->hessian_product, point_.x, length(point_.x));
    return callback_products_;
  }
  if (source == Hessian::fd) {
    differences_.set(gradient_alone_, point_.x, point_.whole_gradient);
    return differences_;
  }
  if (has_only_values()) {
    work_.resize(length(point_.x));
    generate(context_, work_, [&](Index i) { return central_.curvature(i); });
    quasi_newton_.follow_diagonal(work_);
  }
  quasi_newton_.move_to(point_.x, point_.whole_gradient, point_.gradient_norm);
  return quasi_newton_;
}

double SmoothModel::usual_length(double x_norm) {
  if (!is_quasi_newton(hessian_source())) return x_norm;
  if (hessian_source() == Hessian::sr1 && context_.monitor.counts.iterations > 0) return 0;
  work_.resize(length(point_.x));
  quasi_newton_.solve(point_.gradient, work_);
  return norm(context_, work_);
}

Process& SmoothModel::process() {
  const bool is_own = is_self_preconditioned(hessian_source());
  SymmetricOperator& hessian = *curvature().hessian;
  lanczos_.set(face().has_springs() ? on_face_.set(hessian, face(), false) : hessian,
               open_solve(is_own ? &quasi_newton_ : planner().preconditioner()), right_side(), -1,
               planner().float_scale());
  if (is_own && !face().holds_any()) return direct_;
  return lanczos_;
}

// Its vector need not be as long as those of the process.
double SmoothModel::multiply(double a, ConstVector v, Vector w) {
  differences_.expect_preconditioner();
  const double product = Model::multiply(a, v, w);
  differences_.expect_preconditioner();
  return product;
}

SymmetricOperator& SmoothModel::true_hessian() {
  const Hessian source = hessian_source();
  SymmetricOperator& hessian = move_hessian(is_quasi_newton(source) ? Hessian::fd : source);
  hold_pressed(point_);
  return face().holds_any() ? on_face_.set(hessian, face(), true) : hessian;
}

}  // namespace arcqk
