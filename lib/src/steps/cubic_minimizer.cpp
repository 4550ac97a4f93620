#include "steps/cubic_minimizer.hpp"

#include <cmath>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// On the step's relative length, and in the hard case on the model's relative value.
constexpr double tolerance = 1e-8;

// Newton's method takes a handful. The rest are for bisection, where rounding blurs |d|.
constexpr int most_factorizations = 100;

// A few units in the last place of a shift; a margin on the upper bound, against rounding; and
// More and Sorensen's share of the bracket, for a step that would leave it.
constexpr double resolution = 1e-15;
constexpr double margin = 1.001;
constexpr double safeguard = 0.01;

constexpr int inverse_iterations = 3;  // for each factorisation, from the last one's vector

// The positive root of a t^2 + b t = c, for a >= 0 and c > 0.
double positive_root(double a, double b, double c) {
  const double root = std::hypot(b, 2 * std::sqrt(a) * std::sqrt(c));
  return b > 0 ? 2 * c / (b + root) : (root - b) / (2 * a);
}

}  // namespace

void CubicMinimizer::move_to(SymmetricMatrix& hessian, ConstVector gradient, double gradient_norm) {
  hessian_ = &hessian;
  for (Buffer<double>* vector : {&d_, &z_, &work_}) vector->resize(length(gradient));
  factors_.analyze(hessian);
  gradient_ = gradient;
  gradient_norm_ = gradient_norm;
  fill(context_, 1, z_);
  hessian.layout().multiply_absolute(z_, work_);
  const CholmodRows& lower = hessian_->rows();
  hessian_norm_ = 0;
  least_diagonal_ = HUGE_VAL;
  for (Index i = 0; i < lower.rows(); ++i) {
    if (!std::isfinite(work_[i])) throw Halt{Status::non_finite, "hessian_values"};
    hessian_norm_ = std::max(hessian_norm_, work_[i]);
    least_diagonal_ = std::min(least_diagonal_, lower.at(i, i));
  }
  fill_random(context_, 0, z_);
}

// None if H + lambda I is not positive definite, or too near to singular.
std::optional<Step> CubicMinimizer::solve(double lambda) {
  if (!factors_.factorize(hessian_->rows(), lambda)) return {};
  const double slope = factors_.solve(gradient_, d_);
  const double size = norm_from_square(context_, scale(context_, -1, d_, d_), d_);
  if (!std::isfinite(size)) return {};
  return Step{
      {d_, slope, (slope + lambda * size * size) / 2, true}, size, lambda, 0, gradient_norm_};
}

// The derivative of -log |d| with respect to lambda.
double CubicMinimizer::sensitivity(const Step& step) {
  scale(context_, 1 / step.norm, d_, work_);
  return factors_.solve(work_, work_);
}

// Inverse iteration. Returns z'(H + lambda I) z, which is no less than the smallest eigenvalue.
double CubicMinimizer::refine_eigenvector() {
  double quotient = HUGE_VAL;
  for (int round = 0; round < inverse_iterations; ++round) {
    const double product = factors_.solve(z_, work_);
    const double size = norm(context_, work_);
    if (!std::isnormal(size)) break;
    quotient = product / size / size;
    scale(context_, 1 / size, work_, z_);
  }
  return quotient;
}

// With |d + tau z| = alpha lambda, the model is within tau^2 z'(H + lambda I) z / 2 of its minimum.
// Takes that step if this is near enough.
bool CubicMinimizer::lengthen(Step& step, double radius, double eigenvalue) {
  const double along = dot(context_, d_, z_) / radius;
  const double share = step.norm / radius;
  const double tau =
      radius * std::copysign(positive_root(1, 2 * std::abs(along), 1 - share * share), along);
  const double excess = tau * eigenvalue * tau;
  const double shifted_square = step.lambda * radius * radius;
  if (!(excess <= tolerance * (step.slope + shifted_square / 3))) return false;
  step.norm = radius;
  step.decrease = (step.slope + shifted_square - excess) / 2;
  step.slope = -combine(context_, 1, d_, tau, z_, d_, gradient_);
  return true;
}

std::optional<Step> CubicMinimizer::minimize(double alpha) {
  // |g| / (lambda + |H|) <= |d| <= |g| / (lambda - |H|)
  constexpr double tiny = std::numeric_limits<double>::min();
  const double pull = std::max(gradient_norm_ / alpha, tiny);
  double low = std::max({positive_root(1, hessian_norm_, pull), -least_diagonal_, tiny});
  double high = margin * positive_root(1, -hessian_norm_, pull);
  if (!std::isfinite(high)) return {};
  const auto middle = [&] { return std::sqrt(low) * std::sqrt(high); };

  bool indefinite = least_diagonal_ < 0;
  double lambda = guess_ > low && guess_ < high ? guess_ : (indefinite ? middle() : low);
  std::optional<Step> step;
  for (int count = 0; count < most_factorizations; ++count) {
    step = solve(lambda);
    double next = 0;
    if (!step) {
      indefinite = true;
      low = lambda;
      next = middle();
    } else {
      if (!std::isnormal(step->norm)) return {};
      const double radius = alpha * lambda;
      if (std::abs(step->norm - radius) <= tolerance * radius) break;
      // Only 1 / |d| is linearised. It is concave, so the result never passes the root.
      const double k = sensitivity(*step);
      next = positive_root(k, 1 - k * lambda, step->norm / alpha);
      if (step->norm > radius) {
        low = lambda;
        if (k * (next - lambda) <= tolerance && k * lambda < 1) {  // d would not change
          step->lambda = next;
          break;
        }
        next = std::max(next, lambda * (1 + resolution));
      } else {
        high = lambda;
        const double eigenvalue = refine_eigenvector();
        if (lengthen(*step, radius, eigenvalue)) break;
        indefinite |= eigenvalue < lambda;
        low = std::max(low, lambda - eigenvalue);
        if (!(next > low)) next = low + safeguard * (high - low);
      }
    }
    if (high - low <= resolution * high) break;
    lambda = next > low && next < high ? next : middle();
  }
  // Should rounding defeat the search, any positive definite shift still gives a descent step.
  if (!step) step = solve(high);
  guess_ = indefinite ? lambda : 0;
  return step;
}

}  // namespace arcqk
