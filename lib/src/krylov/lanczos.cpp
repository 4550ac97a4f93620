#include "krylov/lanczos.hpp"

#include <cmath>

#include "base/text.hpp"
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

void Lanczos::set(SymmetricOperator& hessian, Metric* metric, ConstVector b, double sign) {
  hessian_ = &hessian;
  metric_ = metric;
  b_ = b;
  sign_ = sign;
  is_single_ = false;
  unit_ = 1;
}

ProcessStart Lanczos::start(Vector first) {
  previous_weight_ = 0;
  scale_ = 1;
  next_delta_.reset();
  const double size = norm(context_, b_);
  if (size < std::numeric_limits<double>::min()) return {0, 0, 0};
  if (is_single_) {
    float* entries = entries_of<float>(first);
    const double* b = b_.data();
    const double factor = sign_ / size;
    context_.executor.for_each(length(b_), 3 * length(b_),
                               [=](Index i) { entries[i] = static_cast<float>(factor * b[i]); });
    return {size, 0, 1, true};
  }
  if (metric_ == nullptr) {
    scale(context_, sign_ / size, b_, first);
    return {size, 0, 1};
  }
  dual_.resize(length(b_));
  previous_dual_.resize(length(b_));
  scale(context_, sign_ / size, b_, dual_);
  const double square = checked(context_.team.sum(metric_->solve(dual_, first)), "preconditioner");
  if (square <= 0) refuse("the preconditioner is not positive definite: r'z is ", square);
  scale_ = 1 / std::sqrt(square);
  return {size / scale_, 0, scale_};
}

ProcessStep Lanczos::advance(ConstVector previous, ConstVector current, Vector next) {
  context_.watch.before_product();
  Raw raw{};
  if (metric_ != nullptr) {
    raw = step_in_metric(current, next);
  } else if (DiagonalLayout* layout = hessian_->one_pass_layout()) {
    raw = is_single_ ? step_in_one_pass<float>(*layout, previous, current, next)
                     : step_in_one_pass<double>(*layout, previous, current, next);
    // Less than this is rounding, and its squares are near the end of a float's range.
    if (is_single_ && checked(raw.beta_squared, hessian_->source()) < 1e-20)
      return {raw.delta, 0, 0};
  } else {
    raw = step_in_two_passes(previous, current, next);
  }
  const double beta =
      checked(metric_ != nullptr ? std::sqrt(std::max(raw.beta_squared, 0.0))
                                 : norm_from_square(context_, raw.beta_squared, next),
              hessian_->source());
  if (beta < std::numeric_limits<double>::min()) return {raw.delta, 0, 0};

  previous_weight_ = unit_ * beta * scale_;
  scale_ = 1 / beta;
  if (!is_moderate(beta)) {
    scale(context_, scale_, next, next);
    if (metric_ != nullptr) scale(context_, scale_, dual_, dual_);
    scale_ = 1;
    next_delta_.reset();
  }
  return {raw.delta, unit_ * beta, scale_};
}

Lanczos::Raw Lanczos::step_in_two_passes(ConstVector previous, ConstVector current, Vector next) {
  const double own = hessian_->multiply_add(scale_, current, -previous_weight_, previous, next);
  const double delta = checked(scale_ * context_.team.sum(own), hessian_->source());
  return {delta, context_.team.sum(combine(context_, 1, next, -delta * scale_, current, next))};
}

// Each step finds the next one's delta, so the whole recurrence fits in the product's own pass.
template <class Real>
Lanczos::Raw Lanczos::step_in_one_pass(DiagonalLayout& layout, ConstVector previous,
                                       ConstVector current, Vector next) {
  const Real* v = entries_of<Real>(current);
  const double delta = next_delta_ ? *next_delta_ : scale_ * scale_ * layout.quadratic_form(v);
  const StepSums sums = layout.whole_step<Real>({scale_ / unit_, v, -previous_weight_ / unit_,
                                                 entries_of<Real>(previous),
                                                 -delta * scale_ / unit_, entries_of<Real>(next)});
  next_delta_ = sums.waw / sums.ww;
  return {checked(delta, hessian_->source()), sums.ww};
}

Lanczos::Raw Lanczos::step_in_metric(ConstVector current, Vector next) {
  const ConstVector previous = previous_weight_ == 0 ? dual_ : previous_dual_;
  const double own =
      hessian_->multiply_add(scale_, current, -previous_weight_, previous, previous_dual_);
  const double delta = checked(scale_ * context_.team.sum(own), hessian_->source());
  combine(context_, 1, previous_dual_, -delta * scale_, dual_, previous_dual_);
  std::swap(dual_, previous_dual_);
  return {delta, checked(context_.team.sum(metric_->solve(dual_, next)), "preconditioner")};
}

}  // namespace arcqk
