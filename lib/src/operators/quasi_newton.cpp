#include "operators/quasi_newton.hpp"

#include <cmath>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// A denominator this small, beside the lengths of its two vectors, would make the update noise.
constexpr double least_cosine = 1e-8;

}  // namespace

void QuasiNewton::reset(Hessian kind, Index n, Index capacity) {
  kind_ = kind;
  has_started_ = false;
  pairs_.reset(n, capacity);
  last_x_.resize(n);
  last_gradient_.resize(n);
  middle_.resize(checked_product(2 * capacity, 2 * capacity));
  coordinates_.resize(2 * capacity);
  coefficients_.resize(2 * capacity);
}

void QuasiNewton::move_to(ConstVector x, ConstVector gradient, double gradient_norm) {
  const bool had_pairs = pairs_.count() > 0;
  if (has_started_) {
    combine(context_, 1, x, -1, last_x_, last_x_);
    combine(context_, 1, gradient, -1, last_gradient_, last_gradient_);
    learn(last_x_, last_gradient_);
  }
  if (pairs_.count() == 0) {
    // With this curvature, a Newton step is as long as x.
    const double size = std::max(norm(context_, x), 1.0);
    gamma_ = std::max(gradient_norm / size, std::numeric_limits<double>::min());
  }
  has_started_ = true;
  has_new_scale_ = !had_pairs && pairs_.count() > 0;
  has_middle_ = false;
  copy(context_, x, last_x_);
  copy(context_, gradient, last_gradient_);
}

void QuasiNewton::learn(Vector s, Vector y) {
  const double s_norm = norm(context_, s);
  if (!std::isnormal(s_norm)) return;
  // From here on s has length 1, and y is in proportion.
  scale(context_, 1 / s_norm, s, s);
  double y_norm = norm_from_square(context_, total(scale(context_, 1 / s_norm, y, y)), y);
  double curvature = total(dot(context_, s, y));
  if (kind_ == Hessian::lbfgs && !(curvature > 1e-4 * least_cosine * y_norm)) {
    // B must stay positive definite. To skip the pair would repeat the same short step through a
    // concave region; y = B s / 5 makes the next one five times as long.
    curvature = total(multiply_add(0.2, s, 0, s, y));
    y_norm = norm(context_, y);
    if (!(curvature > 0)) return;
  }
  if (y_norm != 0 && !std::isnormal(y_norm)) return;
  pairs_.add(s, 1, y, y_norm, y_norm > 0 ? curvature / y_norm : 0);
  choose_gamma();
}

void QuasiNewton::choose_gamma() {
  const SecantPair& newest = pairs_[pairs_.count() - 1];
  double gamma = newest.stretch / newest.cosine;  // y'y / s'y
  if (kind_ == Hessian::sr1) {
    // A gamma inside the spectrum gives SR1 negative curvature that f does not have.
    gamma = 0;
    for (Index k = 0; k < pairs_.count(); ++k) {
      if (pairs_[k].cosine > least_cosine)
        gamma = std::max(gamma, pairs_[k].stretch / pairs_[k].cosine);
    }
    gamma = gamma > 0 ? 2 * gamma : std::max(newest.stretch, gamma_ / 5);
  }
  if (std::isnormal(gamma)) gamma_ = gamma;
}

// out = C in
void QuasiNewton::apply_middle(ConstVector in, Vector out) const {
  const Index size = 2 * pairs_.count();
  for (Index i = 0; i < size; ++i) {
    out[i] = context_.kernels.in_double.dot(size, &middle_[i * size], in.data());
  }
}

// C += weight z z'
void QuasiNewton::add_to_middle(double weight, ConstVector z) {
  const Index size = 2 * pairs_.count();
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j) middle_[i * size + j] += weight * (z[i] * z[j]);
  }
}

// The updates, on B / gamma, with each vector known by its coefficients in W.
void QuasiNewton::build_middle() {
  pairs_.update_gram();
  const Index size = 2 * pairs_.count();
  std::fill_n(middle_.begin(), size * size, 0.0);
  const Vector z = coefficients_;
  const auto times_column = [&](Index j) {  // (W z)' W_j
    double sum = 0;
    for (Index i = 0; i < size; ++i) sum += z[i] * pairs_.gram(i, j);
    return sum;
  };
  for (Index k = 0; k < pairs_.count(); ++k) {
    context_.monitor.check_clock();
    const Index s = 2 * k;
    const Index y = s + 1;
    const double stretch = pairs_[k].stretch / gamma_;
    for (Index i = 0; i < size; ++i) coordinates_[i] = pairs_.gram(i, s);
    apply_middle(coordinates_, z);
    z[s] += 1;  // W z = B s
    if (kind_ == Hessian::lbfgs) {
      const double curvature = times_column(s);
      if (!(curvature > 0)) continue;
      add_to_middle(-1 / curvature, z);
      middle_[y * size + y] += stretch / pairs_[k].cosine;
    } else {
      z[y] -= stretch;  // W z = -u
      double square = 0;
      for (Index j = 0; j < size; ++j) square += z[j] * times_column(j);
      const double denominator = -times_column(s);
      const double least = least_cosine * std::max(std::sqrt(std::abs(square)), least_cosine);
      if (std::abs(denominator) > least) add_to_middle(1 / denominator, z);
    }
  }
  has_middle_ = true;
}

double QuasiNewton::multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) {
  if (!has_middle_) build_middle();
  pairs_.project(v, coordinates_);
  for (Index i = 0; i < 2 * pairs_.count(); ++i) coordinates_[i] *= a;
  apply_middle(coordinates_, coefficients_);
  for (Index i = 0; i < 2 * pairs_.count(); ++i) coefficients_[i] *= gamma_;
  combine(context_, a * gamma_, v, b, u, w);
  return pairs_.accumulate(coefficients_, w, v);
}

// Each pass over z also takes the inner product that the next one needs.
double QuasiNewton::solve(ConstVector r, Vector z) {
  const Index count = pairs_.count();
  if (count == 0) return combine(context_, 1 / gamma_, r, 0, r, z, r);
  const Vector weights = coefficients_;
  double product = dot(context_, r, pairs_[count - 1].s);
  for (Index k = count - 1; k >= 0; --k) {
    weights[k] = total(product) / pairs_[k].cosine;
    const double factor = k > 0 ? 1 : 1 / gamma_;
    product = combine(context_, factor, k == count - 1 ? r : z, -factor * weights[k], pairs_[k].y,
                      z, k > 0 ? pairs_[k - 1].s : pairs_[0].y);
  }
  for (Index k = 0; k < count; ++k) {
    const double weight = weights[k] / pairs_[k].stretch - total(product) / pairs_[k].cosine;
    product = combine(context_, 1, z, weight, pairs_[k].s, z, k + 1 < count ? pairs_[k + 1].y : r);
  }
  return product;
}

}  // namespace arcqk
