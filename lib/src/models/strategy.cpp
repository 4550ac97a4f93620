#include "models/strategy.hpp"

#include "base/cost_model.hpp"
#include "models/validation.hpp"
#include "operators/structured_secant.hpp"
#include "options/option_names.hpp"

namespace arcqk {
namespace {

// A longer solve points to a condition number that single precision cannot serve.
constexpr Index most_single_steps = 2000;

}  // namespace

Strategy::Strategy(Context& context, const Options& options, Family family)
    : context_(context),
      options_(options),
      rules_(rules_of(options)),
      list_(list_preconditioners(context, options, family)) {}

void Strategy::begin(const Problem& problem, SymmetricMatrix& matrix, Index n) {
  const bool factorizes = options_.method == Method::arcq;
  const bool has_matrix = offers_matrix(problem) && !problem.reduction;
  at_ = {.smooth = &problem, .source = options_.hessian};
  if (at_.source == Hessian::automatic) {
    at_.source = problem.hessian_product ? Hessian::products : Hessian::fd;
    // A product by differences of differences would cost 2 n values of f.
    if (!has_gradient(problem) && !problem.hessian_product) at_.source = Hessian::lbfgs;
    if (has_matrix || factorizes) at_.source = Hessian::sparse;
  }
  validate(problem, options_, at_.source);
  validate_sizes(problem, n);
  begin_preconditioning(!factorizes);
  may_use_floats_ = options_.mixed_precision && rules_.adapts && !factorizes;

  matrix_ = &matrix;
  const MatrixUse use = chosen_ != nullptr ? chosen_->matrix_use : MatrixUse::none;
  needs_matrix_ = has_matrix && (at_.source == Hessian::sparse || use != MatrixUse::none);
  if (!needs_matrix_) return;
  matrix.set_pattern(problem.hessian_pattern, "hessian_pattern", n);
  if (!problem.hessian_product || cost::demands_matrix(options_)) return;
  const auto entries = static_cast<double>(matrix.stored().triangle_entries());
  const Index break_even = cost::HessianCosts{static_cast<double>(n), entries}.break_even();
  // Whoever asks for a preconditioner expects long solves.
  needs_matrix_ = break_even <= (use == MatrixUse::none ? 0 : cost::long_solve);
  if (!needs_matrix_ && at_.source == Hessian::sparse) {
    at_.source = Hessian::products;
    matrix_break_even_ = break_even;
  }
}

void Strategy::begin(const LeastSquaresProblem& problem, Jacobian& jacobian) {
  at_ = {.least_squares = &problem,
         .source = jacobian_source(problem, options_),
         .jacobian = &jacobian};
  validate_for_least_squares(options_);
  begin_preconditioning(true);
}

void Strategy::begin_face(bool has_bounds, Index n) {
  if (has_bounds && options_.method == Method::arcq)
    refuse("method=arcq cannot work with bounds; use arcqk or steihaug");
  has_bounds_ = has_bounds;
  face_.begin(has_bounds ? n : 0);
  at_.face = &face_;
}

void Strategy::follow_face() {
  if (std::exchange(followed_face_, face_.version()) == face_.version()) return;
  if (in_use_ != nullptr) chosen_->object->follow_face(at_);
  products_at_update_ = context_.monitor.counts.hessian_products;
}

InverseOperator* Strategy::on_face(InverseOperator* inverse) {
  face_.set_preconditioner(inverse);
  return face_.holds_any() ? &face_ : inverse;
}

bool Strategy::ends_round(double relative_residual) {
  at_.last_residual = relative_residual;
  note_work();
  return at_.last_solve >= step_limit_ &&
         step_limit_ < most_inner_steps(context_.communicator.unknowns());
}

bool Strategy::do_without_hessian() {
  if (at_.source != Hessian::sparse && at_.source != Hessian::products) return false;
  is_without_hessian_ = at_.smooth != nullptr;
  return is_without_hessian_;
}

void Strategy::begin_preconditioning(bool may_adapt) {
  const Preconditioner wanted = options_.preconditioner;
  adapts_ = wanted == Preconditioner::automatic && rules_.adapts && may_adapt;
  chosen_ = nullptr;
  in_use_ = nullptr;
  float_scale_.reset();
  matrix_break_even_ = unlimited;
  products_at_update_ = 0;
  is_corrected_ = has_suspected_ = is_lagging_ = false;
  first_source_ = Hessian::automatic;
  source_set_aside_.reset();
  is_without_hessian_ = false;
  for (ListedPreconditioner& entry : list_) {
    entry.object->set_up();
    const char* obstacle = entry.object->obstacle(at_);
    if (entry.name == wanted && obstacle != nullptr) {
      refuse("preconditioner=", name_of(wanted), obstacle);
    }
    const bool is_default = adapts_ && entry.adoption == Adoption::at_once && obstacle == nullptr;
    if (chosen_ == nullptr && (entry.name == wanted || is_default)) chosen_ = &entry;
  }
  if (chosen_ == nullptr && wanted != Preconditioner::automatic && wanted != Preconditioner::none) {
    refuse("preconditioner=", name_of(wanted),
           at_.smooth != nullptr ? " is for least squares" : " is not for least squares");
  }
}

double Strategy::step_cost() const {
  return in_use_ != nullptr ? chosen_->object->step_cost(at_) : 1;
}

void Strategy::note_work() {
  at_.last_solve = context_.monitor.counts.hessian_products - products_at_update_;
  at_.last_work = static_cast<Index>(step_cost() * static_cast<double>(at_.last_solve));
}

bool Strategy::choose_source(bool is_corrected) {
  is_corrected_ = is_corrected;
  if (std::exchange(is_without_hessian_, false)) {
    source_set_aside_ = std::exchange(at_.source, Hessian::fd);
    at_.matrix = nullptr;
    is_lagging_ = false;
    return false;
  }
  if (source_set_aside_) {
    at_.source = *std::exchange(source_set_aside_, std::nullopt);
  }
  note_work();
  if (at_.last_solve >= matrix_break_even_) {
    at_.source = Hessian::sparse;
    needs_matrix_ = true;
    matrix_break_even_ = unlimited;
  }
  is_lagging_ = has_dear_hessian() && drift_ < std::clamp(reduction_left_, 0.003, 0.1);
  if (!is_lagging_) drift_ = 0;
  at_.matrix = needs_matrix_ ? matrix_ : nullptr;
  return needs_matrix_ && !is_lagging_;
}

// A short solve shows that the valley, if any, is not narrow.
bool Strategy::may_correct_step() const {
  return has_dear_hessian() && !has_bounds_ && !options_.memory_budget &&
         (at_.last_work >= 30 || step_cost() > 1);
}

bool Strategy::may_relax_step() const {
  return may_correct_step() && step_cost() > 1 && at_.last_solve <= 15 &&
         cost::outweighs_vectors(at_.matrix->stored().triangle_entries(), length(at_.x));
}

bool Strategy::has_dear_hessian() const {
  return rules_.adapts && options_.method != Method::arcq && at_.source == Hessian::sparse &&
         at_.matrix != nullptr && cost::is_dear(at_.matrix->stored().triangle_entries());
}

void Strategy::update(ConstVector x, SymmetricOperator& hessian) {
  at_.x = x;
  at_.hessian = &hessian;
  has_new_norm_ = false;
  if (at_.last_solve >= most_single_steps) may_use_floats_ = false;
  configure();
}

void Strategy::configure() {
  step_limit_ = std::min(most_inner_steps(context_.communicator.unknowns()), matrix_break_even_);
  repeat_from_ = unlimited;
  float_scale_.reset();
  followed_face_ = face_.version();
  if (source_set_aside_) {
    in_use_ = nullptr;
    has_new_norm_ = true;
    return;
  }
  FloatOperator* floats = at_.hessian->in_floats();
  if (may_use_floats_ && floats != nullptr &&
      cost::floats_pay(length(at_.x), at_.matrix->stored().triangle_entries())) {
    float_scale_ = floats->round_to_floats();
    may_use_floats_ = float_scale_.has_value();
  }

  const ListedPreconditioner* before = chosen_;
  if (adapts_) reconsider_preconditioner();
  has_new_norm_ |= chosen_ != before;
  in_use_ = chosen_ != nullptr && chosen_->object->update(at_) ? chosen_->object.get() : nullptr;
  at_.seems_badly_scaled = false;
  if (float_scale_ && in_use_ != nullptr && in_use_->float_inverse() == nullptr) {
    float_scale_.reset();
    may_use_floats_ = false;
  }
  if (float_scale_) step_limit_ = std::min(step_limit_, most_single_steps);
  products_at_update_ = context_.monitor.counts.hessian_products;
}

// Takes up one of those above the present one that would have paid in the last solve: the weakest
// that gains much, and else any.
void Strategy::reconsider_preconditioner() {
  ListedPreconditioner* best = chosen_;
  Index limit = unlimited;
  const auto above = chosen_ != nullptr ? chosen_ - list_.data() : length(list_);
  for (Index i = above - 1; i >= 0; --i) {
    ListedPreconditioner& entry = list_[i];
    if (entry.adoption != Adoption::at_break_even || entry.object->obstacle(at_) != nullptr)
      continue;
    BreakEven estimate = entry.object->break_even(at_);
    // There is no way back, so one long solve does not unseat a strong preconditioner.
    if (step_cost() > 1 && estimate.products != unlimited) estimate.products *= 6;
    if (at_.last_work >= estimate.products) {
      best = &entry;
      limit = repeat_from_ = unlimited;
      if (estimate.ends_solve) at_.last_work = 0;  // that says nothing of solves with this one
    } else if (estimate.ends_solve) {
      limit = std::min(limit, estimate.products);
      if (estimate.repeats_solve) {
        repeat_from_ = limit;
        break;
      }
    }
  }
  chosen_ = best;
  if (limit == unlimited) return;
  const double cost = chosen_ != nullptr ? chosen_->object->step_cost(at_) : 1;
  step_limit_ =
      std::min(step_limit_, static_cast<Index>(std::ceil(static_cast<double>(limit) / cost)));
}

bool Strategy::revise(const Solved& step) {
  at_.last_residual = step.residual / step.gradient_norm;
  note_work();
  if (at_.last_work >= repeat_from_) {
    const ListedPreconditioner* before = chosen_;
    reconsider_preconditioner();
    if (chosen_ != before) {
      has_new_norm_ = true;
      at_.last_work = 0;
      configure();
      return true;
    }
  }
  if (!float_scale_ || !is_spoilt_by_floats(step)) return false;
  float_scale_.reset();
  return true;
}

// Rounding to floats adds about 2^-22 |H| |d| to the true residual. Once that is what limits a
// solve, the later ones are in double precision; if it spoils the step, so is this one. A
// preconditioner discounts that rough residual, and there the error in the energy d'Hd decides.
bool Strategy::is_spoilt_by_floats(const Solved& step) {
  if (in_use_ != nullptr) {
    const ConstVector sizes = in_use_->float_inverse()->row_sizes();
    const double error = 0x1p-26 * sum_entries(context_, length(sizes), [&](Index i) {
                           return sizes[i] * step.d[i] * step.d[i];
                         });  // at the worst, which is rare
    may_use_floats_ = error <= 0.2 * step.slope;
    return !(error <= step.slope);
  }
  const double error = 0x1p-22 * *float_scale_ * step.norm;
  const bool is_sound = error <= 0.01 * step.gradient_norm;
  may_use_floats_ = is_sound && error <= std::max(step.residual, 1e-6 * step.gradient_norm);
  return !is_sound;
}

// Once f no longer resolves a decrease, only steps that halve the gradient are sure to be accepted.
// Quasi-Newton steps seldom do, and Newton's do.
bool Strategy::raise_accuracy() {
  if (!is_quasi_newton(at_.source)) return false;
  first_source_ = std::exchange(at_.source, Hessian::fd);
  iterations_at_switch_ = context_.monitor.counts.iterations;
  return true;
}

bool Strategy::may_correct_gauss_newton() const {
  return rules_.adapts && options_.krylov == Krylov::automatic &&
         !context_.communicator.is_distributed() &&
         context_.communicator.unknowns() <= StructuredSecant::most_unknowns;
}

Krylov Strategy::krylov() const {
  if (options_.krylov != Krylov::automatic) return options_.krylov;
  return at_.smooth != nullptr || is_corrected_ ? Krylov::cg : Krylov::lsqr;
}

bool Strategy::is_self_preconditioned() const {
  return at_.source == Hessian::lbfgs && adapts_ && chosen_ == nullptr;
}

void Strategy::describe(Summary& summary) const {
  summary.hessian = name_of(at_.source);
  summary.preconditioner = name_of(chosen_ != nullptr ? chosen_->name : Preconditioner::none);
  if (is_self_preconditioned()) summary.preconditioner = summary.hessian;
  // Differences that only confirm the end do not count.
  if (is_quasi_newton(first_source_) && summary.iterations <= iterations_at_switch_ + 1) {
    summary.hessian = name_of(first_source_);
    if (first_source_ == Hessian::lbfgs && adapts_ && summary.preconditioner != "user")
      summary.preconditioner = summary.hessian;
  }
  summary.precision = float_scale_ ? "single" : "double";
  summary.layout = "none";
  if (at_.jacobian != nullptr && at_.jacobian->matrix() != nullptr)
    summary.layout = at_.jacobian->matrix()->layout_name();
  if (at_.source == Hessian::sparse && at_.matrix != nullptr) {
    summary.layout = at_.matrix->layout_name();
  }
}

}  // namespace arcqk
