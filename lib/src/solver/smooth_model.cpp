#include "solver/smooth_model.hpp"

#include <utility>

#include "base/text.hpp"
#include "solver/option_names.hpp"

namespace arcqk {
namespace {

// Smaller problems stay in the cache, where moving fewer bytes gains nothing.
constexpr Index least_size_to_narrow = 100'000;

// A longer solve points to a condition number that single precision cannot serve.
constexpr Index most_single_steps = 2000;

Hessian choose_source(const Problem& problem, const Options& options) {
  if (options.hessian != Hessian::automatic) return options.hessian;
  if (options.method == Method::arcq) return Hessian::sparse;
  if (problem.hessian_values && !problem.reduction) return Hessian::sparse;
  return problem.hessian_product ? Hessian::products : Hessian::fd;
}

void check(const Problem& problem, const Options& options, Hessian source) {
  check_callbacks(problem);
  if (options.method == Method::arcq && problem.reduction) {
    refuse("method=arcq cannot work across ranks");
  }
  if (options.method == Method::arcq && (source != Hessian::sparse || !problem.hessian_values)) {
    refuse("method=arcq factorises the Hessian, so it needs hessian=sparse and hessian_values");
  }
  if (problem.reduction && source != Hessian::products && source != Hessian::fd) {
    refuse("hessian=", name_of(source), " cannot work across ranks; use products or fd");
  }
  if (source == Hessian::sparse && !problem.hessian_values) {
    refuse("hessian=sparse, but the problem has no hessian_values callback");
  }
  if (source == Hessian::products && !problem.hessian_product) {
    refuse("hessian=products, but the problem has no hessian_product callback");
  }
  if (options.krylov != Krylov::automatic && options.krylov != Krylov::cg &&
      options.krylov != Krylov::minres) {
    refuse("krylov=", name_of(options.krylov), " is for least squares; use cg or minres");
  }
}

}  // namespace

void check_callbacks(const Problem& problem) {
  if (!problem.objective) refuse("the problem has no objective callback");
  if (!problem.gradient) refuse("the problem has no gradient callback");
  if (!problem.hessian_values && problem.hessian_pattern.value_count() > 0) {
    refuse("the problem has a hessian_pattern but no hessian_values callback");
  }
}

SmoothModel::SmoothModel(Context& context, const Options& options)
    : context_(context),
      options_(options),
      matrix_(context),
      matrix_products_(matrix_, "hessian_values"),
      callback_products_(context, "hessian_product"),
      differences_(context),
      quasi_newton_(context),
      preconditioning_(context, options),
      lanczos_(context),
      direct_(context, lanczos_) {}

void SmoothModel::bind(const Problem& problem, Index n) {
  problem_ = &problem;
  source_ = choose_source(problem, options_);
  check(problem, options_, source_);
  preconditioning_.bind(problem, source_);
  needs_matrix_ = source_ == Hessian::sparse || preconditioning_.needs_matrix();
  products_for_matrix_ = unlimited;
  products_at_move_ = 0;
  may_narrow_ = options_.mixed_precision && options_.rules == Rules::tuned &&
                options_.method != Method::arcq && n >= least_size_to_narrow;
  if (options_.hessian == Hessian::automatic && options_.method != Method::arcq &&
      !preconditioning_.needs_matrix()) {
    defer_dense_matrix(n);
  }
  if (needs_matrix_) matrix_.set_pattern(problem.hessian_pattern, "hessian_pattern", n);
  if (is_quasi_newton()) quasi_newton_.reset(source_, n, options_.quasi_newton_pairs);
  is_own_metric_ = source_ == Hessian::lbfgs && options_.rules == Rules::tuned &&
                   options_.preconditioner == Preconditioner::automatic && !problem.preconditioner;
}

// Evaluating a Hessian costs about as many products as it has entries in a row. So one with long
// rows waits until an inner solve has taken twice that many.
void SmoothModel::defer_dense_matrix(Index n) {
  constexpr Index longest_cheap_row = 30;
  const Index row_length = problem_->hessian_pattern.value_count() / std::max<Index>(n, 1);
  if (source_ != Hessian::sparse || !problem_->hessian_product || row_length <= longest_cheap_row)
    return;
  const PatternReader checked(context_.executor, problem_->hessian_pattern, "hessian_pattern", n,
                              n);
  source_ = Hessian::products;
  needs_matrix_ = false;
  products_for_matrix_ = 2 * row_length;
}

double SmoothModel::objective(ConstVector x) { return context_.team.sum(problem_->objective(x)); }

void SmoothModel::move_to(const Point& point) {
  point_ = point;
  if (problem_->prepare) {
    problem_->prepare(point.x);
    context_.team.sum(0);  // if it threw on another rank, the next callback must not wait for that
  }
  const Index products = context_.watch.counts.hessian_products;
  const Index last_solve = products - std::exchange(products_at_move_, products);
  if (last_solve >= most_single_steps) may_narrow_ = false;
  if (last_solve >= products_for_matrix_) {
    matrix_.set_pattern(problem_->hessian_pattern, "hessian_pattern", length(point.x));
    source_ = Hessian::sparse;
    needs_matrix_ = true;
    products_for_matrix_ = unlimited;
  }
  if (needs_matrix_) {
    ++context_.watch.counts.hessian_evaluations;
    problem_->hessian_values(point.x, matrix_.input());
    matrix_.refresh();
  }
  narrowed_size_.reset();
  if (may_narrow_ && source_ == Hessian::sparse && matrix_.one_pass_layout() != nullptr &&
      preconditioning_.kind() == Preconditioner::none) {
    narrowed_size_ = matrix_.one_pass_layout()->narrow();
    may_narrow_ = narrowed_size_.has_value();
  }
  if (source_ == Hessian::products) {
    callback_products_.set(problem_->hessian_product, point.x, length(point.x));
  } else if (source_ == Hessian::fd) {
    differences_.set(problem_->gradient, point.x, point.gradient);
  } else if (is_quasi_newton()) {
    quasi_newton_.move_to(point.x, point.gradient, point.gradient_norm);
  }
  Metric* metric = preconditioning_.update(point.x, hessian(), needs_matrix_ ? &matrix_ : nullptr);
  if (is_own_metric_) metric = &quasi_newton_;
  if (metric != nullptr) differences_.expect_metric();
  lanczos_.set(hessian(), metric, point.gradient, -1);
  if (metric != nullptr) narrowed_size_.reset();
  if (narrowed_size_) lanczos_.use_single_precision(*narrowed_size_);
}

// Rounding to floats adds about 2^-22 |H| |d| to the true residual. Once that is what limits a
// solve, the later ones are in double precision; if it spoils the step, so is this one.
bool SmoothModel::vouches_for(double step_norm, double residual) {
  if (!narrowed_size_) return true;
  const double error = 0x1p-22 * *narrowed_size_ * step_norm;
  const bool is_sound = error <= 0.01 * point_.gradient_norm;
  if (!is_sound || error > std::max(residual, 1e-6 * point_.gradient_norm)) may_narrow_ = false;
  if (is_sound) return true;
  narrowed_size_.reset();
  lanczos_.set(hessian(), nullptr, point_.gradient, -1);
  return false;
}

Index SmoothModel::inner_step_limit() const {
  return std::min({preconditioning_.step_limit(), products_for_matrix_,
                   narrowed_size_ ? most_single_steps : unlimited});
}

Process& SmoothModel::process() {
  if (is_own_metric_) return direct_;
  return lanczos_;
}

bool SmoothModel::metric_is_new() const {
  return is_own_metric_ ? quasi_newton_.has_new_scale() : preconditioning_.has_changed();
}

Krylov SmoothModel::krylov() const {
  return options_.krylov == Krylov::automatic ? Krylov::cg : options_.krylov;
}

SymmetricOperator& SmoothModel::hessian() {
  if (source_ == Hessian::sparse) return matrix_products_;
  if (source_ == Hessian::products) return callback_products_;
  if (source_ == Hessian::fd) return differences_;
  return quasi_newton_;
}

SymmetricOperator& SmoothModel::true_hessian() {
  if (source_ == Hessian::sparse || source_ == Hessian::products) return hessian();
  differences_.set(problem_->gradient, point_.x, point_.gradient);
  return differences_;
}

// Once f no longer resolves a decrease, only steps that halve the gradient are sure to be accepted.
// Quasi-Newton steps seldom do, and Newton's do.
bool SmoothModel::sharpen() {
  if (!is_quasi_newton()) return false;
  source_ = Hessian::fd;
  is_own_metric_ = false;
  return true;
}

SymmetricMatrix* SmoothModel::sparse_hessian() {
  return source_ == Hessian::sparse ? &matrix_ : nullptr;
}

void SmoothModel::describe(Summary& summary) const {
  summary.hessian = name_of(source_);
  summary.preconditioner = is_own_metric_ ? name_of(source_) : name_of(preconditioning_.kind());
}

}  // namespace arcqk
