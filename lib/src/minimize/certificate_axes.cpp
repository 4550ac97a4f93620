// The part of a Certificate that finds and probes the conjugate axes of a small problem.
#include "base/rotations.hpp"
#include "minimize/certificate.hpp"

namespace arcqk {
namespace {

// The model's Hessian is blind along an axis whose pivot is below this share of its diagonal entry.
constexpr double least_pivot = 1e-13;

// Measured axes are principal enough above this one. Each turn gains some digits towards it.
constexpr double clear_eigenvalue = 0.05;
constexpr int most_turns = 3;

}  // namespace

// Whether the model is clearly convex and has nothing to gain, and f rises as it says: along all
// its axes at once, so nearly that none can curve down, or else along each. The axes are those of
// Cholesky's factor, since a sum of eigenvectors may leave an unknown where it is.
bool Certificate::is_borne_out() {
  const Point& at = *at_;
  SymmetricOperator& product = hessian_->ready_products(at);
  count_ = 0;
  for (Index i = 0; i < length(at.x); ++i) {
    if (objective_.box().presses(i, at.x[i], at.whole_gradient[i]) || sizes_[i] == 0) continue;
    const Vector next = Vector(axes_[count_] = {}).first(at.x.size());
    next[i] = 1;
    context_.monitor.before_product();
    product.multiply_add(1, next, 0, next, v_);
    for (Index k = 0; k < count_; ++k)
      combine(context_, 1, next, -dot(context_, v_, axis(k)) / (2 * ladder_.aim), axis(k), next);
    const double pivot = dot(context_, v_, next);
    if (!(v_[i] > 0 && pivot > least_pivot * v_[i])) return false;
    scale(context_, std::sqrt(2 * ladder_.aim) / std::sqrt(pivot), next, next);
    ++count_;
  }
  const auto rise = [&](ConstVector v) {  // by the curvature, over the aim
    return (ladder_.probe(v, 1) - dot(context_, at.gradient(), v)) / ladder_.aim;
  };
  double gain = 0;
  fill(context_, 0, v_);
  for (Index k = 0; k < count_; ++k) {
    gain += std::pow(dot(context_, at.gradient(), axis(k)) / ladder_.aim, 2) * ladder_.aim / 4;
    combine(context_, 1, v_, 1, axis(k), v_);
  }
  if (gain > model_slack * ladder_.floor) return false;
  const auto count = static_cast<double>(count_);
  if (count_ == 0 || std::abs(rise(v_) - count) < 1 / model_slack) return true;
  for (Index k = 0; k < count_; ++k) {
    const double share = rise(axis(k));
    if (!(std::abs(std::log(share)) < std::log(model_slack))) return false;
    curvatures_[k] = 2 * share * ladder_.aim;
    rises_[k] = share * ladder_.aim + dot(context_, at.gradient(), axis(k));
  }
  // What Gauss-Newton's matrix leaves out may curve down between the axes.
  return !objective_.traits().is_fit || measure_and_turn() >= clear_eigenvalue;
}

// Measures the Hessian in terms of the axes, and turns them.
double Certificate::measure_and_turn() {
  Matrix hessian{};
  for (Index j = 0; j < count_; ++j) {
    hessian[j][j] = curvatures_[j];
    for (Index k = 0; k < j; ++k) {
      combine(context_, 1, axis(j), 1, axis(k), v_);
      hessian[j][k] = hessian[k][j] = ladder_.probe(v_, 1) - rises_[j] - rises_[k];
    }
  }
  return turn_axes(hessian);
}

// Makes the axes conjugate, each as long as gives the rise that is aimed at, given the Hessian in
// their terms. Returns its least eigenvalue when it is scaled.
double Certificate::turn_axes(Matrix& hessian) {
  Row factors{};
  for (Index k = 0; k < count_; ++k) factors[k] = 1 / std::sqrt(hessian[k][k]);
  for (Index j = 0; j < count_; ++j) {
    for (Index k = 0; k < count_; ++k) hessian[j][k] = hessian[j][k] * factors[j] * factors[k];
    if (!std::isfinite(inner(hessian[j], hessian[j]))) return NAN;
  }
  const Row values = diagonalize(std::span(hessian).first(count_));
  const Matrix old = std::exchange(axes_, {});
  for (Index j = 0; j < count_; ++j) {
    const double size = std::sqrt(2 * ladder_.aim / std::max(std::abs(values[j]), epsilon));
    for (Index k = 0; k < count_; ++k) {
      for (Index i = 0; i < v_.size(); ++i)
        axes_[j][i] += size * hessian[j][k] * factors[k] * old[k][i];
    }
  }
  return count_ > 0 ? *std::min_element(values.begin(), values.begin() + count_) : 1;
}

// Axes that are flat, or that end at a bound, take no part in the next turn.
void Certificate::keep_axis(ConstVector v, const Ladder::Line& line) {
  if (!(line.curvature > 0)) return;
  const double t = line.ahead.length;
  scale(context_, t, v, Vector(axes_[count_] = {}).first(v.size()));
  rises_[count_] = line.ahead.rise;
  curvatures_[count_++] = line.curvature * t * t;
}

// Gains that each axis hides in the noise may add up to a clear one.
void Certificate::probe_all_axes() {
  fill(context_, 0, v_);
  for (Index k = 0; k < count_; ++k) {
    const double ahead = ladder_.probe(axis(k), 1);
    const double behind = ladder_.probe(axis(k), -1);
    if (ahead + behind > 0 && std::isfinite(ahead + behind))
      combine(context_, 1, v_, (behind - ahead) / (ahead + behind) / 2, axis(k), v_);
  }
  ladder_.probe(v_, 1);
}

void Certificate::probe_principal_axes() {
  for (int turn = 0; turn < most_turns && count_ > 1; ++turn) {
    if (const auto down = ladder_.way_down(); down && down->decrease > ladder_.aim) return;
    if (!(measure_and_turn() < clear_eigenvalue)) return;
    for (Index k = 0, all = std::exchange(count_, 0); k < all; ++k) {
      copy(context_, axis(k), v_);
      keep_axis(v_, climb(v_, 1, true));
    }
  }
}

}  // namespace arcqk
