#include "minimize/newton_test.hpp"

#include "kernels/vectors.hpp"
#include "options/option_names.hpp"

namespace arcqk {

void NewtonTest::begin(Model& model, const Iterate& start) {
  model_ = &model;
  largest_.resize(start.size());
  fill(context_, 0, largest_);
  is_quasi_newton_ = is_quasi_newton(model.hessian_source());
  peaks_.resize(is_quasi_newton_ ? start.size() : 0);
  fill(context_, 0, peaks_);
  largest_norm_ = compliance_ = softest_ = 0;
  first_objective_ = start.point().objective;
  measure(start);
}

// An x that tends to 0 has no size of its own. It has arrived when it is lost in the rounding of
// the largest x so far.
void NewtonTest::measure(const Iterate& iterate) {
  const ConstVector x = iterate.point().x;
  generate(context_, largest_, [&](Index i) { return std::max(largest_[i], std::abs(x[i])); });
  const ConstVector g = iterate.point().gradient;
  generate(context_, peaks_, [&](Index i) { return std::max(peaks_[i], std::abs(g[i])); });
  largest_norm_ = std::max(largest_norm_, iterate.x_norm());
  size_ = std::max({iterate.x_norm(), 1e-8 * largest_norm_, std::numeric_limits<double>::min()});
  gradient_norm_ = iterate.point().gradient_norm;
}

// In a narrow valley, short steps across it alternate with long ones along it.
void NewtonTest::note(const Iterate& iterate, const Step& step, bool accepted) {
  const double length = iterate.step_length();
  compliance_ = std::max(compliance_ / 2, length / gradient_norm_);
  softest_ = std::max((is_quasi_newton_ ? 0.95 : 0.5) * softest_,
                      step.slope > 0 ? length * (length / step.slope) : 0);
  if (accepted) measure(iterate);
}

bool NewtonTest::is_tiny(const Step& step, double length, const Iterate& iterate) const {
  if (step.decrease <= iterate.noise())
    return length <= step_tolerance * std::max(size_, largest_norm_);
  // Where x is large by an offset, a step that is tiny beside it may still be worth much.
  return length <= step_tolerance * size_ && is_trifle(step.decrease, iterate);
}

bool NewtonTest::is_trifle(double change, const Iterate& iterate) const {
  const double f = iterate.point().objective;
  return change <= 1e-12 * std::max(std::abs(f), first_objective_ - f);
}

bool NewtonTest::is_newtons(const Step& step) {
  return std::hypot(step.residual, step.lambda * step.norm) <= 0.15 * step.gradient_norm;
}

// After a wild start any gradient looks small, so it must also be small beside f, unless that is 0.
bool NewtonTest::has_fallen_evenly(const Point& point) {
  const auto lags = [&](Index i) { return std::abs(point.gradient[i]) > 1e-5 * peaks_[i]; };
  const double f = std::abs(point.objective);
  const bool is_flat = gradient_norm_ * size_ <= 1e-6 * f || f <= 1e-16 * (first_objective_ - f);
  return is_flat && context_.communicator.sum(sum_entries(context_, peaks_.size(), lags)) == 0 &&
         gradient_norm_ > 1e-14 * norm(context_, peaks_);
}

// Without the matrix, one or two products with random signs stand in for |H|.
double NewtonTest::imbalance(const Point& point, double enough, bool is_tiny) {
  const Index n = length(point.x);
  const auto worst = [&] {
    return context_.communicator.bound_on_largest(max_entries(context_, n, [&](Index i) {
      const bool has_vanished = is_tiny && std::abs(point.x[i]) < step_tolerance * largest_[i];
      return has_vanished || point.gradient[i] == 0 ? 0 : std::abs(point.gradient[i]) / terms_[i];
    }));
  };
  sizes_.resize(n);
  terms_.resize(n);
  const Curvature& at = model_->curvature();
  if (at.matrix != nullptr) {
    generate(context_, sizes_, [&](Index i) { return std::abs(point.x[i]); });
    at.matrix->layout().multiply_absolute(sizes_, terms_);
    return worst();
  }
  product_.resize(n);
  fill(context_, 0, terms_);
  double result = HUGE_VAL;
  for (int seed = 1; seed == 1 || (seed == 2 && result > enough && result < 1e6 * enough); ++seed) {
    fill_random(context_, seed, sizes_);
    generate(context_, sizes_, [&](Index i) {
      return (sizes_[i] + std::copysign(1.0, sizes_[i])) * (point.x[i] / size_);
    });
    const double length = norm(context_, sizes_);
    if (!std::isnormal(length)) return worst();
    context_.monitor.before_product();
    at.hessian->multiply_add(1 / length, sizes_, 0, sizes_, product_);
    generate(context_, terms_,
             [&](Index i) { return std::max(terms_[i], std::abs(product_[i]) * length * size_); });
    result = worst();
  }
  return result;
}

}  // namespace arcqk
