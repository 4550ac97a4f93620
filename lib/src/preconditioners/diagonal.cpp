#include "preconditioners/diagonal.hpp"

#include <bit>
#include <cmath>
#include <utility>

#include "base/cost_model.hpp"
#include "kernels/vectors.hpp"
#include "options/option_names.hpp"

namespace arcqk {
namespace {

constexpr Index probes = 6;  // the products that an estimate takes

constexpr double long_solve = 24;  // steps; four times that where the rows must be probed

// Spreads of the rows' sizes, in powers of two. An estimate has a spread of its own from noise.
constexpr double slight_spread = 0.5;
constexpr double noisy_spread = 0.75;
constexpr double wide_spread = 3;

// A row's weight in M grows by this many times its secant error, which counts between these limits.
// A smooth f stays below the first, and the second keeps the inner solves short.
constexpr double weight_per_error = 30;
constexpr double least_error = 0.1;
constexpr double largest_error = 10;

// After a step that the model predicted better than this, and that lowered the gradient, the rows
// that have changed are right now. To hold them back would only slow the next step.
constexpr double least_drift = 0.3;

double weight_for(double error) {
  return 1 + weight_per_error * (std::clamp(error, least_error, largest_error) - least_error);
}

bool is_estimated(const Curvature& at) { return at.matrix == nullptr && at.diagonal == nullptr; }

// log2 |x| to within 0.09, read off the bits; 1024 or more if x is not finite.
double rough_log2(double x) {
  const auto high_bits = static_cast<std::int32_t>(std::bit_cast<std::uint64_t>(std::abs(x)) >> 32);
  return high_bits * 0x1p-20 - 1023;
}

}  // namespace

// Where f is not convex a scaling tends to cost iterations, and those are dearer than products. So
// it is taken up only for long solves, or for rows that differ widely, or on a large problem for
// rows that differ even slightly.
std::optional<Costs> Diagonal::costs(const Curvature& at) const {
  const bool is_known = !is_estimated(at);
  Costs costs{.build = is_known ? 1 : double{probes},
              .least_solve = is_known ? long_solve : 4 * long_solve};
  if (is_built_ || at.is_demanded) return costs;
  if (is_quasi_newton(at.source)) return {};
  if (measured_at_ != at.iterate) {
    costs.study = !measured_at_ || at.seems_badly_scaled ? 0 : 1;
    return costs;
  }
  const Index entries = at.matrix != nullptr ? at.matrix->stored().triangle_entries()
                                             : at.smooth->hessian_pattern.value_count() / 2;
  const bool is_large = is_known && cost::is_dear(entries);
  if (spread_ > (is_large ? slight_spread : wide_spread)) return Costs();
  return is_known && spread_ > slight_spread ? std::optional(costs) : std::nullopt;
}

// Probing the rows at the start is worth its products only if the unknowns seem to have units.
void Diagonal::study(const Curvature& at) {
  const bool is_first = !std::exchange(measured_at_, at.iterate);
  if (is_first || at.seems_badly_scaled) choose_units(at.scales.empty() ? at.x : at.scales);
  spread_ = 0;
  if (!is_first || !is_estimated(at) || has_units_ || at.seems_badly_scaled) measure(at);
}

// Where the unknowns differ in size by far more than chance, they are taken to be in different
// units. Row sums in those units then make a solve indifferent to them.
void Diagonal::choose_units(ConstVector x) {
  find_spread(x, "");
  has_units_ = spread_ > 5;
  units_.resize(has_units_ ? length(x) : 0);
  generate(context_, units_, [&](Index i) {
    return x[i] == 0 ? 1 : std::clamp(std::abs(x[i]) / mean_size_, 1e-15, 1e15);
  });
}

// A diagonal stays about as good as it was, however the Hessian changes.
double Diagonal::follow(const Curvature& at, double drift) {
  constexpr double usual_change = 0.25;
  // Predicted slopes hold back the terms themselves.
  if (at.matrix != nullptr && !at.smooth->slopes.predict) {
    if (drift > least_drift) errors_.measure(at);
    errors_.remember(at);
  }
  return at.seems_badly_scaled ? HUGE_VAL : usual_change;
}

// An estimate is left unused if the rows differ by little more than its own noise, which would
// spoil a clustered spectrum.
void Diagonal::build(const Curvature& at) {
  if (is_built_ || measured_at_ != at.iterate) {
    if (is_built_ && at.seems_badly_scaled) {
      choose_units(at.scales.empty() ? at.x : at.scales);
      is_built_ = false;
    }
    measure(at);
  }
  // A row without curvature says nothing about its unknown's scale. And no entry falls below half
  // of its last value: where curvature passes through zero, an unknown would be free to run away.
  // Where many rows are stiff, the mean is far above the others, but so is the spread large.
  const double floor = (has_units_ ? 1e-40 : 1e-12) * mean_size_ * std::exp2(-2 * spread_);
  const ConstVector errors = errors_.at(at.iterate);
  generate(context_, inverse_, [&](Index i) {
    sizes_[i] = sizes_[i] == 0 ? mean_size_ : std::max(std::abs(sizes_[i]), floor);
    const double inverse = mean_size_ / sizes_[i] / (errors.empty() ? 1 : weight_for(errors[i]));
    return is_built_ ? std::min(inverse, 2 * inverse_[i]) : inverse;
  });
  is_built_ = true;
  has_floats_ = false;
  helps_ = !is_estimated(at) || spread_ >= noisy_spread;
}

void Diagonal::measure(const Curvature& at) {
  for (Buffer<double>* vector : {&sizes_, &inverse_, &input_}) vector->resize(length(at.x));
  if (at.matrix != nullptr) {
    generate(context_, input_, [&](Index i) { return unit(i); });
    at.matrix->layout().multiply_absolute(input_, sizes_);
    if (has_units_) generate(context_, sizes_, [&](Index i) { return sizes_[i] / units_[i]; });
    find_spread(sizes_, "hessian_values");
  } else if (at.diagonal != nullptr) {
    context_.monitor.timed(&Times::hessian, *at.diagonal, at.x, sizes_);
    find_spread(sizes_, "hessian_diagonal");
  } else {
    probe(*at.hessian);
    find_spread(sizes_, at.hessian->source());
  }
}

// For z of independent entries with variance s^2, the mean of (H z)_i^2 is s^2 |row i|^2.
void Diagonal::probe(SymmetricOperator& hessian) {
  fill(context_, 0, sizes_);
  product_.resize(sizes_.size());
  const bool is_exact = sizes_.size() <= probes && !context_.communicator.is_distributed();
  for (int seed = 0; seed < (is_exact ? sizes_.size() : probes); ++seed) {
    fill_random(context_, seed, input_);
    if (is_exact) generate(context_, input_, [&](Index i) { return i == seed ? 1.0 : 0.0; });
    if (has_units_) multiply_entries(context_, units_, input_, input_, input_);
    const double size = norm(context_, input_);
    context_.monitor.before_product();
    hessian.multiply_add(1 / size, input_, 0, input_, product_);
    generate(context_, sizes_, [&](Index i) {
      return std::hypot(sizes_[i], product_[i] * (has_units_ || is_exact ? size / unit(i) : 1));
    });
  }
}

// Signs are ignored, and so are zeros. Stops the solve if a size is not finite, blaming `source`.
void Diagonal::find_spread(ConstVector values, const char* source) {
  const Index n = length(values);
  moments_.resize(divide_up(n, block_rows));
  const double faults = sum_blocks(context_, n, 3, [&](Index begin, Index end) {
    std::array<double, 3> sums{};
    int not_finite = 0;
    for (Index i = begin; i < end; ++i) {
      const double log = values[i] == 0 ? 0 : rough_log2(values[i]);
      sums = {sums[0] + (values[i] == 0 ? 0 : 1), sums[1] + log, sums[2] + log * log};
      not_finite += log >= 1024 ? 1 : 0;
    }
    moments_[begin / block_rows] = sums;
    return not_finite;
  });
  std::array<double, 3> own{};
  for (const auto& sums : moments_) own = {own[0] + sums[0], own[1] + sums[1], own[2] + sums[2]};
  const auto [count, all_faults] = context_.communicator.sum(own[0], faults);
  if (all_faults > 0) throw Halt{Status::non_finite, source};
  const auto [sum, sum_of_squares] = context_.communicator.sum(own[1], own[2]);
  const double mean = sum / std::max(count, 1.0);
  mean_size_ = std::exp2(mean);
  spread_ = std::sqrt(std::max(sum_of_squares / std::max(count, 1.0) - mean * mean, 0.0));
}

FloatInverse* Diagonal::float_inverse() {
  if (has_floats_) return this;
  if (has_units_ || spread_ > 10) return nullptr;  // beyond the range of floats
  float_inverse_.resize(inverse_.size());
  convert(context_, 1, inverse_, float_inverse_);
  has_floats_ = true;
  return this;
}

double Diagonal::update_and_solve(double c, ConstFloats u, Floats r, Floats z) {
  const auto& kernels = context_.kernels.in_single;
  return sum_blocks(context_, length(r), 3, [&](Index begin, Index end) {
    const FlushSubnormals<float> flush;
    if (c != 0) kernels.combine(end - begin, 1, &r[begin], c, &u[begin], &r[begin], &r[begin]);
    return kernels.multiply(end - begin, &float_inverse_[begin], &r[begin], &z[begin], &r[begin]);
  });
}

double Diagonal::solve(ConstVector r, Vector z) {
  return multiply_entries(context_, inverse_, r, z, r);
}

}  // namespace arcqk
