#include "krylov/lanczos.hpp"

#include <cmath>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// An unnormalised vector has the size of H, and w'Hw its cube. Outside this range they are
// normalised after all.
bool is_moderate(double size) { return size > 1e-80 && size < 1e80; }

double checked(double value, const char* source) {
  if (!std::isfinite(value)) throw Halt{Status::non_finite, source};
  return value;
}

}  // namespace

void Lanczos::set(SymmetricOperator& hessian, InverseOperator* preconditioner, ConstVector b,
                  double sign, std::optional<double> float_scale) {
  hessian_ = &hessian;
  preconditioner_ = preconditioner;
  b_ = b;
  sign_ = sign;
  is_single_ = float_scale.has_value();
  unit_ = float_scale.value_or(1);
}

ProcessStart Lanczos::start(BasisVector first) {
  previous_weight_ = 0;
  scale_ = 1;
  next_delta_.reset();
  const double size = norm(context_, b_);
  if (size < std::numeric_limits<double>::min()) return {};
  if (is_single_) {
    float* entries = std::get<std::span<float>>(first).data();
    const double* b = b_.data();
    const double factor = sign_ / size;
    context_.executor.for_each(length(b_), 3 * length(b_),
                               [=](Index i) { entries[i] = static_cast<float>(factor * b[i]); });
  } else if (preconditioner_ == nullptr) {
    scale(context_, sign_ / size, b_, std::get<Vector>(first));
  } else {
    dual_.resize(length(b_));
    previous_dual_.resize(length(b_));
    scale(context_, sign_ / size, b_, dual_);
    scale_ = 1 / precondition_first(context_, *preconditioner_, dual_, std::get<Vector>(first));
  }
  return {.norm = size / scale_, .scale = scale_};
}

ProcessStep Lanczos::advance(BasisVector previous, BasisVector current, BasisVector next) {
  context_.monitor.before_product();
  ProcessStep step;
  if (preconditioner_ != nullptr) {
    step = step_with_preconditioner(std::get<Vector>(current), std::get<Vector>(next));
  } else if (hessian_->one_pass() == nullptr) {
    step = step_in_two_passes(std::get<Vector>(previous), std::get<Vector>(current),
                              std::get<Vector>(next));
  } else {
    step = is_single_ ? step_in_one_pass<float>(previous, current, next)
                      : step_in_one_pass<double>(previous, current, next);
  }
  const double size = checked(step.beta, hessian_->source());
  if (size < std::numeric_limits<double>::min()) return {.delta = step.delta};

  previous_weight_ = unit_ * size * scale_;
  scale_ = 1 / size;
  if (!is_moderate(size)) {
    scale(context_, scale_, std::get<Vector>(next), std::get<Vector>(next));
    if (preconditioner_ != nullptr) scale(context_, scale_, dual_, dual_);
    scale_ = 1;
    next_delta_.reset();
  }
  return {.delta = step.delta, .beta = unit_ * size, .scale = scale_};
}

ProcessStep Lanczos::step_in_two_passes(ConstVector previous, ConstVector current, Vector next) {
  Communicator& ranks = context_.communicator;
  // 4: w = H v_j - beta_j v_(j-1), and delta_j = v_j'w
  const double own = hessian_->multiply_add(scale_, current, -previous_weight_, previous, next);
  const double delta = checked(scale_ * ranks.sum(own), hessian_->source());
  // 5: beta_(j+1) v_(j+1) = w - delta_j v_j
  const double square = ranks.sum(combine(context_, 1, next, -delta * scale_, current, next));
  return {delta, norm_from_square(context_, square, next)};
}

// Each step finds the next one's delta, so the whole recurrence fits in the product's own pass.
template <class Real>
ProcessStep Lanczos::step_in_one_pass(BasisVector previous, BasisVector current, BasisVector next) {
  OnePassOperator& matrix = *hessian_->one_pass();
  const auto entries = [](BasisVector vector) { return std::get<std::span<Real>>(vector).data(); };
  const Real* v = entries(current);
  const double delta = next_delta_ ? *next_delta_ : scale_ * scale_ * matrix.quadratic_form(v);
  const StepSums sums = matrix.lanczos_step(
      ProductTerms<Real>{scale_ / unit_, v, -previous_weight_ / unit_, entries(previous),
                         -delta * scale_ / unit_, entries(next)});
  next_delta_ = sums.waw / sums.ww;
  checked(delta, hessian_->source());
  if (!is_single_) return {delta, norm_from_square(context_, sums.ww, std::get<Vector>(next))};
  // Less than this is rounding, and its squares are near the end of a float's range.
  return {delta, sums.ww < 1e-20 ? 0 : std::sqrt(sums.ww)};
}

// The same recurrence on the vectors M v, of which only the last two are kept.
ProcessStep Lanczos::step_with_preconditioner(ConstVector current, Vector next) {
  Communicator& ranks = context_.communicator;
  const ConstVector previous = previous_weight_ == 0 ? dual_ : previous_dual_;
  const double own =
      hessian_->multiply_add(scale_, current, -previous_weight_, previous, previous_dual_);
  const double delta = checked(scale_ * ranks.sum(own), hessian_->source());
  combine(context_, 1, previous_dual_, -delta * scale_, dual_, previous_dual_);
  std::swap(dual_, previous_dual_);
  const double square = checked(ranks.sum(preconditioner_->solve(dual_, next)), "preconditioner");
  return {delta, std::sqrt(std::max(square, 0.0))};
}

}  // namespace arcqk
