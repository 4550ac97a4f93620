#include "operators/jacobian.hpp"

#include <bit>

namespace arcqk {

void Jacobian::begin(const LeastSquaresProblem& problem, Hessian source, Index n,
                     const ResidualGroups* groups) {
  problem_ = &problem;
  source_ = source;
  is_away_ = is_stored_ = false;
  const Index m = problem.residual_count;
  groups_ = groups;
  if (source == Hessian::sparse && problem.jacobian_matrix) {
    is_stored_ = true;
  } else if (source != Hessian::products) {
    const bool is_dense = source == Hessian::fd && !is_given(problem.jacobian_pattern);
    set_pattern(is_dense ? SparsePattern::dense_rows(m, n) : problem.jacobian_pattern,
                "jacobian_pattern", n);
    if (source == Hessian::fd) differences_.begin(matrix_.rows(), n);
  }
  raw_.resize(source == Hessian::products || groups != nullptr ? std::max(m, n) : 0);
  probe_.resize(raw_.size());
}

void Jacobian::set_pattern(const SparsePattern& pattern, const char* name, Index n) {
  const auto lap = context_.monitor.time(&Times::setup);
  matrix_.set_pattern(pattern, name, problem_->residual_count, n);
  is_stored_ = groups_ == nullptr || groups_->share_columns(matrix_.rows());
}

void Jacobian::visit(const Place& place) {
  if (problem_->prepare) {
    context_.monitor.timed(&Times::gradient, problem_->prepare, place.x);
    // If it threw on another rank, the next callback must not wait for that.
    context_.communicator.barrier();
  }
  if (source_ == Hessian::products) return;
  ++context_.monitor.counts.hessian_evaluations;
  if (source_ == Hessian::fd) {
    differences_.evaluate(problem_->residuals, place.x, place.residuals, matrix_.stored().values());
  } else if (problem_->jacobian_matrix) {
    const SparseMatrix given =
        context_.monitor.timed(&Times::gradient, problem_->jacobian_matrix, place.x);
    set_pattern(given.pattern, "jacobian_matrix", length(place.x));
    matrix_.stored().set_input(given.values, "jacobian_matrix");
    matrix_.stored().take_input();
  } else {
    context_.monitor.timed(&Times::gradient, problem_->jacobian_values, place.x, matrix_.input());
    matrix_.stored().take_input();
  }
  if (place.weights != nullptr) {
    place.weights->scale(matrix_.rows().offsets, matrix_.stored().values());
    if (is_stored_) place.weights->flatten(matrix_.rows().offsets, matrix_.stored().values());
  }
  matrix_.lay_out();
}

// For a Jacobian that is not stored.
void Jacobian::call_product(const Place& place, Side side, ConstVector v, Vector product) {
  const auto weigh = [&](Vector u) {
    if (matrix() == nullptr) place.weights->scale(u);
    place.weights->flatten(u);
  };
  if (side == Side::transposed && place.weights != nullptr) {
    weighted_.resize(length(v));
    copy(context_, v, weighted_);
    weigh(weighted_);
    v = weighted_;
  }
  if (matrix() != nullptr) {
    fill(context_, 0, product);
    matrix_.multiply_add(side, 1, v, 0, product, product);
  } else if (side == Side::plain) {
    context_.monitor.timed(&Times::hessian, problem_->jacobian_product, place.x, v, product);
  } else {
    context_.monitor.timed(&Times::hessian, problem_->jacobian_transpose_product, place.x, v,
                           product);
  }
  if (side == Side::plain && place.weights != nullptr) weigh(product);
}

void Jacobian::multiply_transposed_at(const Place& trial, ConstVector u, Vector product) {
  is_away_ = true;
  visit(trial);
  if (!is_stored_) return call_product(trial, Side::transposed, u, product);
  fill(context_, 0, product);
  matrix_.multiply_add(Side::transposed, 1, u, 0, product, product);
}

void Jacobian::settle_at(const Place& iterate) {
  iterate_ = iterate;
  is_away_ = false;
}

void Jacobian::return_to_iterate() {
  if (is_away_) visit(iterate_);
  is_away_ = false;
}

double Jacobian::multiply_add(Side side, double a, ConstVector v, double b, ConstVector u,
                              Vector w) {
  return_to_iterate();
  if (is_stored_) return matrix_.multiply_add(side, a, v, b, u, w);
  const Vector raw = Vector(raw_).first(w.size());
  call_product(iterate_, side, v, raw);
  return combine(context_, a, raw, b, u, w);
}

double Jacobian::begin_normal_product(double a, ConstVector v, double b, ConstVector u, Vector w) {
  return_to_iterate();
  return is_stored_ ? matrix_.begin_normal_product(a, v, b, u, w)
                    : multiply_add(Side::plain, a, v, b, u, w);
}

double Jacobian::finish_normal_product(double a, ConstVector v, double b, ConstVector u, Vector w) {
  return is_stored_ ? matrix_.finish_normal_product(a, v, b, u, w)
                    : multiply_add(Side::transposed, a, v, b, u, w);
}

const char* Jacobian::source(Side side) const {
  if (source_ == Hessian::fd) return "residuals";
  if (source_ == Hessian::sparse)
    return problem_->jacobian_matrix ? "jacobian_matrix" : "jacobian_values";
  return side == Side::plain ? "jacobian_product" : "jacobian_transpose_product";
}

const char* Jacobian::square_columns(Vector squares) {
  if (matrix() != nullptr) {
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
      call_product(iterate_, Side::plain, unit, image);
      squares[j] = dot(context_, image, image);
    }
    return source(Side::plain);
  }

  // For z of independent entries with variance 1/3, the mean of (J'z)_j^2 is |column j|^2 / 3. The
  // same z at each iterate keeps the scaling steady. Ranks differ in their x, and so in their z.
  const Vector z = Vector(probe_).first(image.size());
  const Vector sample = Vector(raw_).first(n);
  const std::uint64_t seed = context_.communicator.is_distributed() && n > 0
                                 ? std::bit_cast<std::uint64_t>(iterate_.x.front())
                                 : 0;
  fill(context_, 0, squares);
  for (Index probe = 0; probe < probes; ++probe) {
    fill_random(context_, seed + probe, z);
    if (probe % 2 == 0) context_.monitor.before_product();
    call_product(iterate_, Side::transposed, z, sample);
    context_.communicator.barrier();
    generate(context_, squares,
             [&](Index j) { return squares[j] + 3.0 / probes * sample[j] * sample[j]; });
  }
  return source(Side::transposed);
}

double GaussNewtonHessian::multiply_add(double a, ConstVector v, double b, ConstVector u,
                                        Vector w) {
  fill(context_, 0, image_);
  context_.communicator.sum(jacobian_.begin_normal_product(a, v, 0, image_, image_));
  jacobian_.finish_normal_product(1, image_, b, u, w);
  return dot(context_, v, w);
}

}  // namespace arcqk
