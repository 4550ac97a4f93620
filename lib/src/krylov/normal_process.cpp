#include "krylov/normal_process.hpp"

#include <cmath>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// A length that cannot be divided by counts as 0, and ends the process.
double usable(double size) { return size < std::numeric_limits<double>::min() ? 0 : size; }

}  // namespace

double NormalProcess::first_vector(Vector first) {
  scale_ = 1;
  const double size = usable(norm(context_, system_.normal_b));
  if (size == 0) return 0;
  if (system_.preconditioner == nullptr) {
    scale(context_, system_.sign / size, system_.normal_b, first);
    return size;
  }
  dual_.resize(length(first));
  scale(context_, system_.sign / size, system_.normal_b, dual_);
  scale_ = 1 / precondition_first(context_, *system_.preconditioner, dual_, first);
  return size / scale_;
}

double NormalProcess::multiply(ConstVector current, double b, ConstVector u, Vector w) {
  context_.monitor.before_product();
  const double own = fuses_products_
                         ? system_.matrix->begin_normal_product(scale_, current, b, u, w)
                         : system_.matrix->multiply_add(Side::plain, scale_, current, b, u, w);
  return checked_norm(own, w, Side::plain);
}

double NormalProcess::next_vector(double a, ConstVector u, double b, ConstVector current,
                                  Vector next) {
  RectangularOperator& matrix = *system_.matrix;
  const auto add_product = [&](ConstVector from, Vector to) {
    return fuses_products_ ? matrix.finish_normal_product(a, u, b * scale_, from, to)
                           : matrix.multiply_add(Side::transposed, a, u, b * scale_, from, to);
  };
  double size = 0;
  if (system_.preconditioner == nullptr) {
    const double own = add_product(current, next);
    size = checked_norm(own, next, Side::transposed);
  } else {
    const double own = add_product(dual_, dual_);
    // One sum shows both a product and a preconditioner's result that are not finite.
    const auto [square, faults] = context_.communicator.sum(
        system_.preconditioner->solve(dual_, next), std::isfinite(own) ? 0 : 1);
    if (faults > 0) throw Halt{Status::non_finite, matrix.source(Side::transposed)};
    if (!std::isfinite(square)) throw Halt{Status::non_finite, "preconditioner"};
    size = usable(std::sqrt(std::max(square, 0.0)));
  }
  scale_ = size == 0 ? 0 : 1 / size;
  return size;
}

double NormalProcess::checked_norm(double own_square, ConstVector w, Side side) {
  const double size = norm_from_square(context_, context_.communicator.sum(own_square), w);
  if (!std::isfinite(size)) throw Halt{Status::non_finite, system_.matrix->source(side)};
  return usable(size);
}

ProcessStart GolubKahan::start(BasisVector first) {
  const double size = first_vector(std::get<Vector>(first));
  if (size == 0) return {};
  const double beta = norm(context(), system().b);
  u_.resize(length(system().b));
  scale(context(), system().sign / beta, system().b, u_);
  u_weight_ = size / beta;
  return {size, size / beta, vector_scale()};
}

ProcessStep GolubKahan::advance(BasisVector /*previous*/, BasisVector current, BasisVector next) {
  const ConstVector v = std::get<Vector>(current);
  const double beta = multiply(v, -u_weight_, u_, u_);
  if (beta == 0) return {};
  const double alpha = next_vector(1 / beta, u_, -beta, v, std::get<Vector>(next));
  u_weight_ = alpha / beta;
  return {.beta = beta, .alpha = alpha, .scale = vector_scale()};
}

ProcessStart LanczosCgls::start(BasisVector first) {
  const double size = first_vector(std::get<Vector>(first));
  if (size == 0) return {};
  for (Buffer<double>* buffer : {&u_, &previous_u_, &product_}) buffer->resize(length(system().b));
  scale(context(), system().sign / size, system().b, u_);
  fill(context(), 0, previous_u_);
  u_scale_ = 1;
  previous_weight_ = 0;
  return {size, 0, vector_scale()};
}

ProcessStep LanczosCgls::advance(BasisVector /*previous*/, BasisVector current, BasisVector next) {
  const ConstVector v = std::get<Vector>(current);
  const double size = multiply(v, 0, u_, product_);
  const double delta = size * size;
  combine(context(), 1, product_, -previous_weight_, previous_u_, previous_u_);
  combine(context(), 1, previous_u_, -delta * u_scale_, u_, previous_u_);
  std::swap(u_, previous_u_);
  const double beta = next_vector(1, u_, 0, v, std::get<Vector>(next));
  previous_weight_ = beta * u_scale_;
  u_scale_ = vector_scale();
  return {.delta = delta, .beta = beta, .scale = vector_scale()};
}

std::unique_ptr<NormalProcess> make_normal_process(Context& context, Krylov method) {
  if (method == Krylov::cgls) return std::make_unique<LanczosCgls>(context);
  return std::make_unique<GolubKahan>(context);
}

}  // namespace arcqk
