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
  if (preconditioner_ == nullptr && is_single_) {
    convert(context_, sign_ / size, b_, std::get<Floats>(first));
  } else if (preconditioner_ == nullptr) {
    scale(context_, sign_ / size, b_, std::get<Vector>(first));
  } else if (is_single_) {
    for (Buffer<float>& dual : duals<float>()) dual.resize(length(b_));
    const Floats dual = duals<float>()[0];
    convert(context_, sign_ / size, b_, dual);
    const double square =
        preconditioner_->float_inverse()->update_and_solve(0, dual, dual, std::get<Floats>(first));
    scale_ = 1 / checked(std::sqrt(square), "preconditioner");
  } else {
    for (Buffer<double>& dual : duals<double>()) dual.resize(length(b_));
    scale(context_, sign_ / size, b_, duals<double>()[0]);
    scale_ = 1 / precondition_first(context_, *preconditioner_, duals<double>()[0],
                                    std::get<Vector>(first));
  }
  return {.norm = size / scale_, .scale = scale_};
}

template <class Real>
ProcessStep Lanczos::step(BasisVector previous, BasisVector current, BasisVector next) {
  const auto typed = [](BasisVector vector) { return std::get<Span<Real>>(vector); };
  if (preconditioner_ != nullptr) return step_with_preconditioner(typed(current), typed(next));
  if (hessian_->one_pass() == nullptr)
    return step_in_two_passes(typed(previous), typed(current), typed(next));
  return step_in_one_pass(typed(previous), typed(current), typed(next));
}

ProcessStep Lanczos::advance(BasisVector previous, BasisVector current, BasisVector next) {
  context_.monitor.before_product();
  const ProcessStep step = is_single_ ? this->step<float>(previous, current, next)
                                      : this->step<double>(previous, current, next);
  const double size = checked(step.beta, hessian_->source());
  if (size < std::numeric_limits<double>::min()) return {.delta = step.delta};

  previous_weight_ = unit_ * size * scale_;
  scale_ = 1 / size;
  if (!is_moderate(size)) {
    scale(context_, scale_, std::get<Vector>(next), std::get<Vector>(next));
    if (preconditioner_ != nullptr) scale(context_, scale_, duals<double>()[0], duals<double>()[0]);
    scale_ = 1;
    next_delta_.reset();
  }
  return {.delta = step.delta, .beta = unit_ * size, .scale = scale_};
}

template <class Real>
double Lanczos::multiply(Span<Real> current, Span<Real> u, Span<Real> w) {
  const double a = scale_ / unit_;
  const double b = -previous_weight_ / unit_;
  double own = 0;
  if constexpr (std::is_same_v<Real, float>) {
    own = hessian_->in_floats()->multiply_add(a, current, b, u, w);
  } else {
    own = hessian_->multiply_add(a, current, b, u, w);
  }
  return checked(unit_ * scale_ * context_.communicator.sum(own), hessian_->source());
}

double Lanczos::length_of(double square, ConstVector w) {
  return norm_from_square(context_, square, w);
}

// A length below 1e-10 is rounding, and its squares are near the end of a float's range.
double Lanczos::length_of(double square, ConstFloats /*w*/) {
  return square < 1e-20 ? 0 : std::sqrt(square);
}

template <class Real>
ProcessStep Lanczos::step_in_two_passes(Span<Real> previous, Span<Real> current, Span<Real> next) {
  const double delta = multiply(current, previous, next);  // 4
  // 5: beta_(j+1) v_(j+1) = w - delta_j v_j
  const double square = combine(context_, 1, next, -delta * scale_ / unit_, current, next);
  return {delta, length_of(context_.communicator.sum(square), next)};
}

// Each step finds the next one's delta, so the whole recurrence fits in the product's own pass.
template <class Real>
ProcessStep Lanczos::step_in_one_pass(Span<Real> previous, Span<Real> current, Span<Real> next) {
  OnePassOperator& matrix = *hessian_->one_pass();
  const Real* v = current.data();
  const double delta = next_delta_ ? *next_delta_ : scale_ * scale_ * matrix.quadratic_form(v);
  const StepSums sums = matrix.lanczos_step(
      ProductTerms<Real>{scale_ / unit_, v, -previous_weight_ / unit_, previous.data(),
                         -delta * scale_ / unit_, next.data()});
  next_delta_ = sums.waw / sums.ww;
  return {checked(delta, hessian_->source()), length_of(sums.ww, next)};
}

// With a preconditioner, the recurrence runs on the vectors M v, of which the last two are kept.
template <class Real>
ProcessStep Lanczos::step_with_preconditioner(Span<Real> current, Span<Real> next) {
  auto& [dual, other] = duals<Real>();
  const double delta = multiply<Real>(current, previous_weight_ == 0 ? dual : other, other);
  const double weight = -delta * scale_ / unit_;
  std::swap(dual, other);
  if constexpr (std::is_same_v<Real, float>) {
    const double square =
        preconditioner_->float_inverse()->update_and_solve(weight, other, dual, next);
    return {delta, length_of(checked(square, "preconditioner"), next)};
  } else {
    combine(context_, 1, dual, weight, other, dual);
    const double square = context_.communicator.sum(preconditioner_->solve(dual, next));
    return {delta, std::sqrt(std::max(checked(square, "preconditioner"), 0.0))};
  }
}

}  // namespace arcqk
