#include "operators/jacobian.hpp"

#include <bit>

namespace arcqk {

void Jacobian::begin(const LeastSquaresProblem& problem, bool from_values, Index n) {
  problem_ = &problem;
  from_values_ = from_values;
  is_away_ = false;
  if (from_values) {
    matrix_.set_pattern(problem.jacobian_pattern, "jacobian_pattern", problem.residual_count, n);
  } else {
    raw_.resize(std::max(problem.residual_count, n));
    probe_.resize(raw_.size());
  }
}

void Jacobian::visit(ConstVector x) {
  if (problem_->prepare) {
    problem_->prepare(x);
    context_.communicator
        .barrier();  // if it threw on another rank, the next callback must not wait for that
  }
  if (from_values_) {
    ++context_.monitor.counts.hessian_evaluations;
    problem_->jacobian_values(x, matrix_.input());
    matrix_.refresh();
  }
}

void Jacobian::multiply_transposed_at(ConstVector x, ConstVector u, Vector product) {
  is_away_ = true;
  visit(x);
  if (from_values_) {
    fill(context_, 0, product);
    matrix_.multiply_add(Side::transposed, 1, u, 0, product, product);
  } else {
    problem_->jacobian_transpose_product(x, u, product);
  }
}

void Jacobian::settle_at(ConstVector x) {
  iterate_ = x;
  is_away_ = false;
}

void Jacobian::return_to_iterate() {
  if (is_away_) visit(iterate_);
  is_away_ = false;
}

double Jacobian::multiply_add(Side side, double a, ConstVector v, double b, ConstVector u,
                              Vector w) {
  return_to_iterate();
  if (from_values_) return matrix_.multiply_add(side, a, v, b, u, w);
  const Vector raw = Vector(raw_).first(w.size());
  const auto& product =
      side == Side::plain ? problem_->jacobian_product : problem_->jacobian_transpose_product;
  product(iterate_, v, raw);
  return combine(context_, a, raw, b, u, w);
}

const char* Jacobian::source(Side side) const {
  if (from_values_) return "jacobian_values";
  return side == Side::plain ? "jacobian_product" : "jacobian_transpose_product";
}

const char* Jacobian::square_columns(Vector squares) {
  if (from_values_) {
    matrix_.square_columns(squares);
    return source(Side::plain);
  }
  constexpr Index probes = 12;
  const Index n = length(squares);
  const Vector image = Vector(raw_).first(problem_->residual_count);
  if (n <= probes && !context_.communicator.is_distributed()) {
    const Vector unit = Vector(probe_).first(n);
    for (Index j = 0; j < n; ++j) {
      generate(context_, unit, [j](Index i) { return i == j ? 1.0 : 0.0; });
      context_.monitor.before_product();
      problem_->jacobian_product(iterate_, unit, image);
      squares[j] = dot(context_, image, image);
    }
    return source(Side::plain);
  }

  // For z of independent entries with variance 1/3, the mean of (J'z)_j^2 is |column j|^2 / 3. The
  // same z at each iterate keeps the scaling steady. Ranks differ in their x, and so in their z.
  const Vector z = Vector(probe_).first(image.size());
  const Vector sample = Vector(raw_).first(n);
  const std::uint64_t seed = context_.communicator.is_distributed() && n > 0
                                 ? std::bit_cast<std::uint64_t>(iterate_.front())
                                 : 0;
  fill(context_, 0, squares);
  for (Index probe = 0; probe < probes; ++probe) {
    fill_random(context_, seed + probe, z);
    if (probe % 2 == 0) context_.monitor.before_product();
    problem_->jacobian_transpose_product(iterate_, z, sample);
    context_.communicator.barrier();
    generate(context_, squares,
             [&](Index j) { return squares[j] + 3.0 / probes * sample[j] * sample[j]; });
  }
  return source(Side::transposed);
}

double GaussNewtonHessian::multiply_add(double a, ConstVector v, double b, ConstVector u,
                                        Vector w) {
  fill(context_, 0, image_);
  context_.communicator.sum(jacobian_.multiply_add(Side::plain, a, v, 0, image_, image_));
  jacobian_.multiply_add(Side::transposed, 1, image_, b, u, w);
  return dot(context_, v, w);
}

}  // namespace arcqk
