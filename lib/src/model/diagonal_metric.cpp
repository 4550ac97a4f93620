#include "model/diagonal_metric.hpp"

#include <bit>
#include <cmath>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// log2 |x| to within 0.09, read off the bits; 1024 or more if x is not finite.
double rough_log2(double x) {
  const auto high_bits = static_cast<std::int32_t>(std::bit_cast<std::uint64_t>(std::abs(x)) >> 32);
  return high_bits * 0x1p-20 - 1023;
}

}  // namespace

Vector DiagonalMetric::sizes(Index n) {
  sizes_.resize(n);
  inverse_.resize(n);
  return sizes_;
}

void DiagonalMetric::take_row_sums(SymmetricMatrix& matrix) {
  sizes(matrix.lower().rows());
  input_.resize(sizes_.size());
  fill(context_, 1, input_);
  matrix.multiply_absolute(input_, sizes_);
}

// For z of independent entries with variance s^2, the mean of (H z)_i^2 is s^2 |row i|^2.
void DiagonalMetric::probe(SymmetricOperator& hessian, Index n) {
  fill(context_, 0, sizes(n));
  input_.resize(n);
  product_.resize(n);
  for (int seed = 0; seed < probes; ++seed) {
    fill_random(context_, seed, input_);
    const double size = norm(context_, input_);
    context_.watch.before_product();
    hessian.multiply_add(1 / size, input_, 0, input_, product_);
    generate(context_, sizes_, [&](Index i) { return std::hypot(sizes_[i], product_[i]); });
  }
}

double DiagonalMetric::measure(const char* source) {
  const Index n = sizes_.size();
  moments_.resize(divide_up(n, block_rows));
  const double faults = sum_blocks(context_, n, 3, [&](Index begin, Index end) {
    std::array<double, 3> sums{};
    int not_finite = 0;
    for (Index i = begin; i < end; ++i) {
      const double log = sizes_[i] == 0 ? 0 : rough_log2(sizes_[i]);
      sums = {sums[0] + (sizes_[i] == 0 ? 0 : 1), sums[1] + log, sums[2] + log * log};
      not_finite += log >= 1024 ? 1 : 0;
    }
    moments_[begin / block_rows] = sums;
    return not_finite;
  });
  std::array<double, 3> own{};
  for (const auto& sums : moments_) own = {own[0] + sums[0], own[1] + sums[1], own[2] + sums[2]};
  const auto [count, all_faults] = context_.team.sum(own[0], faults);
  if (all_faults > 0) throw Halt{Status::non_finite, source};
  const auto [sum, sum_of_squares] = context_.team.sum(own[1], own[2]);
  const double mean = sum / std::max(count, 1.0);
  mean_size_ = std::exp2(mean);
  return std::sqrt(std::max(sum_of_squares / std::max(count, 1.0) - mean * mean, 0.0));
}

void DiagonalMetric::build(bool follows_last) {
  // A row without curvature says nothing about its unknown's scale.
  const double floor = 1e-12 * mean_size_;
  generate(context_, inverse_, [&](Index i) {
    sizes_[i] = sizes_[i] == 0 ? mean_size_ : std::max(std::abs(sizes_[i]), floor);
    const double inverse = mean_size_ / sizes_[i];
    return follows_last ? std::min(inverse, 2 * inverse_[i]) : inverse;
  });
}

double DiagonalMetric::solve(ConstVector r, Vector z) {
  return multiply_entries(context_, inverse_, r, z, r);
}

}  // namespace arcqk
