// Kernels on dense vectors. Included once for each target.
#if defined(ARCQK_KERNELS_DENSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_DENSE_INL
#undef ARCQK_KERNELS_DENSE_INL
#else
#define ARCQK_KERNELS_DENSE_INL
#endif

#include "kernels/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

// Forms rule(x, y) pack by pack, stores it if Store, and returns its inner product with z.
template <bool Store, class Rule, class Real, class Stored>
HWY_INLINE double map_and_dot(Index n, const Rule& rule, const Real* x, const Stored* y, Real* out,
                              const Stored* z) {
  constexpr Index size = line_size<Real>;
  PackOf<Real> sums[chains];
  ARCQK_UNROLL for (Index c = 0; c < chains; ++c) sums[c] = broadcast<Real>(0);
  Index i = 0;
  for (; i + chains * size <= n; i += chains * size) {
    ARCQK_UNROLL for (Index c = 0; c < chains; ++c) {
      const Index at = i + c * size;
      const auto value = rule.apply(load<Real>(x + at), load<Real>(y + at));
      if constexpr (Store) store(value, out + at);
      sums[c] = times_add(value, load<Real>(z + at), sums[c]);
    }
  }
  ARCQK_UNROLL for (Index c = 1; c < chains; ++c) sums[0] = add(sums[0], sums[c]);
  for (; i < n; i += size) {
    const auto value = rule.apply(load_within<Real>(x, i, n), load_within<Real>(y, i, n));
    if constexpr (Store) store_within(value, out, i, n);
    sums[0] = times_add(value, load_within<Real>(z, i, n), sums[0]);
  }
  return total(sums[0]);
}

struct First {
  template <class P>
  static HWY_INLINE P apply(const P& x, const P& /*y*/) {
    return x;
  }
};

struct Product {
  template <class P>
  static HWY_INLINE P apply(const P& x, const P& y) {
    return times(x, y);
  }
};

struct WeightedSum {
  double a;
  double b;
  template <class Real>
  [[nodiscard]] HWY_INLINE PackOf<Real> apply(const PackOf<Real>& x, const PackOf<Real>& y) const {
    return times_add(broadcast<Real>(a), x, times(broadcast<Real>(b), y));
  }
};

template <class Real>
double dot(Index n, const Real* x, const Real* y) {
  return map_and_dot<false, First, Real>(n, First(), x, x, nullptr, y);
}

template <class Real, class Stored = Real>
double combine(Index n, double a, const Real* x, double b, const Stored* y, Real* out,
               const Stored* z) {
  return map_and_dot<true>(n, WeightedSum{a, b}, x, y, out, z);
}

template <class Real>
double multiply(Index n, const Real* x, const Real* y, Real* out, const Real* z) {
  return map_and_dot<true>(n, Product(), x, y, out, z);
}

inline void relax(Index n, double a, double b, const float* inverse, const float* r, float* d,
                  float* x) {
  const auto old_weight = broadcast<float>(a);
  const auto new_weight = broadcast<float>(b);
  for (Index i = 0; i < n; i += line_size<float>) {
    auto step =
        times(new_weight, times(load_within<float>(inverse, i, n), load_within<float>(r, i, n)));
    if (a != 0) step = times_add(old_weight, load_within<float>(d, i, n), step);
    store_within(step, d, i, n);
    if (x != nullptr) store_within(add(step, load_within<float>(x, i, n)), x, i, n);
  }
}

// Adds Inputs vectors into Outputs vectors, loading each pack once.
template <Index Inputs, Index Outputs, class Real>
HWY_INLINE void accumulate_tile(const Accumulation<Real>& job, Index input, Index output,
                                Index begin, Index end) {
  std::array<const Real*, Inputs> from{};
  std::array<double*, Outputs> to{};
  std::array<std::array<double, Inputs>, Outputs> weight{};
  std::copy_n(job.inputs + input, Inputs, from.begin());
  std::copy_n(job.outputs + output, Outputs, to.begin());
  for (Index c = 0; c < Outputs; ++c) {
    std::copy_n(job.coefficients + (output + c) * job.input_count + input, Inputs,
                weight[c].begin());
  }
  Index i = begin;
  for (; i + pack_size <= end; i += pack_size) {
    Pack sums[Outputs];
    ARCQK_UNROLL for (Index c = 0; c < Outputs; ++c) sums[c] = load(to[c] + i);
    ARCQK_UNROLL for (Index j = 0; j < Inputs; ++j) {
      prefetch_ahead<pack_size>(from[j] + i);
      const Pack v = load(from[j] + i);
      ARCQK_UNROLL for (Index c = 0; c < Outputs; ++c) {
        sums[c] = times_add(broadcast(weight[c][j]), v, sums[c]);
      }
    }
    ARCQK_UNROLL for (Index c = 0; c < Outputs; ++c) store(sums[c], to[c] + i);
  }
  for (; i < end; ++i) {
    for (Index c = 0; c < Outputs; ++c) {
      for (Index j = 0; j < Inputs; ++j) to[c][i] += weight[c][j] * from[j][i];
    }
  }
}

template <Index Inputs, class Real>
HWY_INLINE void accumulate_inputs(const Accumulation<Real>& job, Index input, Index begin,
                                  Index end) {
  Index output = 0;
  if constexpr (chains > 1) {
    for (; output + chains <= job.output_count; output += chains) {
      accumulate_tile<Inputs, chains>(job, input, output, begin, end);
    }
  }
  for (; output < job.output_count; ++output) {
    accumulate_tile<Inputs, 1>(job, input, output, begin, end);
  }
}

// Eight inputs at a time: as many streams as the prefetchers follow well.
template <class Real>
void accumulate(const Accumulation<Real>& job, Index begin, Index end) {
  Index input = 0;
  for (; input + 8 <= job.input_count; input += 8) accumulate_inputs<8>(job, input, begin, end);
  for (; input + 3 <= job.input_count; input += 3) accumulate_inputs<3>(job, input, begin, end);
  for (; input < job.input_count; ++input) accumulate_inputs<1>(job, input, begin, end);
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
