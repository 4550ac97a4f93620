#include "operators/quasi_newton.hpp"

#include <cmath>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// A denominator this small, beside the lengths of its two vectors, would make the update noise.
constexpr double least_cosine = 1e-8;

// s'y is rounding below this share of the magnitudes of its terms and of the slope's. Unlike the
// angle between s and y, those do not depend on the unknowns' units.
constexpr double least_curvature = 1e-12;

// y'y / s'y is near the largest curvature, and BFGS is far slower to correct a curvature that is
// too large than one that is too small.
constexpr double softening = 0.6;

// Where f is not convex along a step, the next is made this many times as long.
constexpr double concave_growth = 5;

// The first step's least share of x: enough for the change in the gradient to have some digits.
constexpr double least_move = 1e-10;

// The ratio of curvatures from which new units are worth the loss of the pairs.
constexpr double widest_spread = 1e4;

}  // namespace

void QuasiNewton::reset(Hessian kind, Index n, Index capacity, bool scales_itself, bool in_floats) {
  kind_ = kind;
  scales_itself_ = scales_itself;
  diagonal_.forget();
  has_started_ = false;
  pairs_.reset(n, capacity, scales_itself && in_floats);
  units_.resize(0);
  base_ = nullptr;
  is_gamma_known_ = false;
  last_x_.resize(n);
  last_gradient_.resize(n);
  middle_.resize(checked_product(2 * capacity, 2 * capacity));
  coordinates_.resize(2 * capacity);
  coefficients_.resize(2 * capacity);
}

void QuasiNewton::follow_diagonal(ConstVector diagonal) {
  const auto in_units = [&](Index i) {
    return diagonal[i] * (has_units() ? units_[i] * units_[i] : 1);
  };
  const Index n = length(diagonal);
  const double largest = max_entries(context_, n, in_units);
  const double spread = max_entries(
      context_, n, [&](Index i) { return diagonal[i] > 0 ? largest / in_units(i) : 0; });
  if (!(spread > (has_started_ ? widest_spread : 0) && std::isfinite(largest))) return;
  work_[0].resize(n);
  generate(context_, work_[0], [&](Index i) {
    return diagonal[i] > 0 ? std::sqrt(largest / diagonal[i]) : has_units() ? units_[i] : 1;
  });
  std::swap(work_[0], units_);
  for (Buffer<double>& vector : work_) vector.resize(n);
  pairs_.forget();
  gamma_ = largest;
  is_gamma_known_ = true;
}

void QuasiNewton::move_to(ConstVector x, ConstVector gradient, double gradient_norm) {
  const bool had_pairs = pairs_.count() > 0;
  if (has_started_) {
    combine(context_, 1, x, -1, last_x_, last_x_);
    combine(context_, 1, gradient, -1, last_gradient_, last_gradient_);
    if (has_units()) {
      generate(context_, last_x_, [&](Index i) { return last_x_[i] / units_[i]; });
      multiply_entries(context_, units_, last_gradient_, last_gradient_, units_);
    }
    learn(last_x_, last_gradient_, gradient);
  }
  if (pairs_.count() == 0 && !is_gamma_known_)
    gamma_ = std::max(gradient_norm, std::numeric_limits<double>::min());
  has_started_ = true;
  has_new_scale_ = !had_pairs && (pairs_.count() > 0 || has_units());
  has_middle_ = false;
  copy(context_, x, last_x_);
  copy(context_, gradient, last_gradient_);
}

// The first step would bring f to 0, as many energies and misfits have their least value near
// there. But it is no longer than 1, or than M's own. It must not depend on the origin, beyond
// moving x.
void QuasiNewton::build_on(InverseOperator* base, double objective) {
  if (base == nullptr && diagonal_.has_learnt()) base = &diagonal_;
  base_ = has_units() ? nullptr : base;
  if (pairs_.count() > 0) {
    const SecantPair& newest = pairs_[pairs_.count() - 1];
    ConstVector y = std::get<0>(newest.vectors)[1];
    if (pairs_.in_floats()) {
      work_[0].resize(last_x_.size());
      convert(context_, 1, std::get<1>(newest.vectors)[1], work_[0]);
      y = work_[0];
    }
    const double square = base_ != nullptr ? total(dot(context_, y, through_base(y))) : 1;
    const double gamma = softening * square * newest.stretch / newest.cosine;
    if (kind_ == Hessian::lbfgs && std::isnormal(gamma)) gamma_ = gamma;
  } else if (!std::exchange(is_gamma_known_, false)) {
    const ConstVector step = through_base(last_gradient_);
    const double length = norm(context_, step);
    const double to_zero = std::abs(objective) / total(dot(context_, last_gradient_, step));
    const double share =
        std::min({to_zero > 0 ? to_zero : HUGE_VAL, 1 / length, base_ != nullptr ? 1 : HUGE_VAL});
    const double moved = sum_over_ranks(
        context_, last_x_.size(), [&](Index i) { return std::abs(step[i] / length * last_x_[i]); });
    const double gamma = 1 / std::max(share, least_move * moved / length);
    if (std::isnormal(gamma)) gamma_ = gamma;
  }
}

ConstVector QuasiNewton::through_base(ConstVector v) {
  if (base_ == nullptr) return v;
  based_.resize(length(v));
  base_->solve(v, based_);
  return based_;
}

void QuasiNewton::learn(Vector s, Vector y, ConstVector gradient) {
  double s_norm = 0;
  double y_norm = 0;
  double curvature = 0;
  const auto normalize = [&] {  // s to length 1, and y in proportion
    s_norm = norm(context_, s);
    if (!std::isnormal(s_norm)) return false;
    scale(context_, 1 / s_norm, s, s);
    y_norm = norm_from_square(context_, total(scale(context_, 1 / s_norm, y, y)), y);
    curvature = total(dot(context_, s, y));
    return y_norm == 0 || std::isnormal(y_norm);
  };
  if (!normalize()) return;
  const auto curves_up = [&] {  // the angle is cheaper to test, and mostly enough
    const auto term = [&](Index i) {
      return std::abs(s[i]) * (std::abs(y[i]) + std::abs(gradient[i]) / s_norm);
    };
    return curvature > least_curvature * y_norm ||
           curvature > least_curvature * sum_over_ranks(context_, length(s), term);
  };
  if (kind_ == Hessian::lbfgs && !curves_up()) {
    soften(s, y, gradient);
    if (!normalize() || !(curvature > 0)) return;
  } else if (scales_itself_) {
    diagonal_.learn(s, y, y_norm);
  }
  pairs_.add(s, 1, y, y_norm, y_norm > 0 ? curvature / y_norm : 0);
  choose_gamma();
}

// B must stay positive definite, but to skip a pair would repeat the same short step through a
// concave region. So y becomes a fraction of B s. With a base there is no product, and s is then
// the next step, whose product is known.
void QuasiNewton::soften(Vector s, Vector y, ConstVector gradient) {
  if (base_ == nullptr) {
    multiply_in_units(1 / concave_growth, s, 0, s, y);
  } else {
    solve_in_units(gradient, s);
    scale(context_, 1 / concave_growth, gradient, y);
  }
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
  if (!has_units()) return multiply_in_units(a, v, b, u, w);
  const Vector in = work_[0];
  const Vector out = work_[1];
  generate(context_, in, [&](Index i) { return v[i] / units_[i]; });
  multiply_in_units(a, in, 0, in, out);
  generate(context_, out, [&](Index i) { return out[i] / units_[i]; });
  return combine(context_, 1, out, b, u, w, v);
}

double QuasiNewton::solve(ConstVector r, Vector z) {
  if (!has_units()) return solve_in_units(r, z);
  multiply_entries(context_, units_, r, work_[0], r);
  solve_in_units(work_[0], work_[1]);
  return multiply_entries(context_, units_, work_[1], z, r);
}

double QuasiNewton::multiply_in_units(double a, ConstVector v, double b, ConstVector u, Vector w) {
  if (!has_middle_) build_middle();
  pairs_.project(v, coordinates_);
  for (Index i = 0; i < 2 * pairs_.count(); ++i) coordinates_[i] *= a;
  apply_middle(coordinates_, coefficients_);
  for (Index i = 0; i < 2 * pairs_.count(); ++i) coefficients_[i] *= gamma_;
  combine(context_, a * gamma_, v, b, u, w);
  return pairs_.accumulate(coefficients_, w, v);
}

// Each pass over z also takes the inner product that the next one needs.
template <class Real>
double QuasiNewton::solve_with_pairs(ConstVector r, Vector z) {
  const auto s = [&](Index k) { return std::get<SecantPair::Both<Real>>(pairs_[k].vectors)[0]; };
  const auto y = [&](Index k) { return std::get<SecantPair::Both<Real>>(pairs_[k].vectors)[1]; };
  const Index last = pairs_.count() - 1;
  const Vector weights = coefficients_;
  double product = combine(context_, 1, r, 0, s(last), z, s(last));
  for (Index k = last; k >= 0; --k) {
    weights[k] = total(product) / pairs_[k].cosine;
    const double factor = k > 0 ? 1 : 1 / gamma_;
    product = combine(context_, factor, z, -factor * weights[k], y(k), z, k > 0 ? s(k - 1) : y(0));
  }
  if (base_ != nullptr) product = combine(context_, 1, through_base(z), 0, y(0), z, y(0));
  for (Index k = 0; k <= last; ++k) {
    const double weight = weights[k] / pairs_[k].stretch - total(product) / pairs_[k].cosine;
    product = combine(context_, 1, z, weight, s(k), z, k < last ? y(k + 1) : s(k));
  }
  return dot(context_, z, r);
}

double QuasiNewton::solve_in_units(ConstVector r, Vector z) {
  if (pairs_.count() > 0) {
    const double product =
        pairs_.in_floats() ? solve_with_pairs<float>(r, z) : solve_with_pairs<double>(r, z);
    if (!(total(product) < 0)) return product;
    pairs_.forget();  // which are so nearly singular that rounding has made B indefinite
    has_middle_ = false;
  }
  return combine(context_, 1 / gamma_, through_base(r), 0, r, z, r);
}

}  // namespace arcqk
