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
template <bool Store, class Rule>
HWY_INLINE double map_and_dot(Index n, const Rule& rule, const double* x, const double* y,
                              double* out, const double* z) {
  Pack sums[chains];
  ARCQK_UNROLL for (Index c = 0; c < chains; ++c) sums[c] = broadcast(0);
  Index i = 0;
  for (; i + chains * pack_size <= n; i += chains * pack_size) {
    ARCQK_UNROLL for (Index c = 0; c < chains; ++c) {
      const Index at = i + c * pack_size;
      const Pack value = rule.apply(load(x + at), load(y + at));
      if constexpr (Store) store(value, out + at);
      sums[c] = times_add(value, load(z + at), sums[c]);
    }
  }
  ARCQK_UNROLL for (Index c = 1; c < chains; ++c) sums[0] = add(sums[0], sums[c]);
  for (; i < n; i += pack_size) {
    const Pack value = rule.apply(load_within(x, i, n), load_within(y, i, n));
    if constexpr (Store) store_within(value, out, i, n);
    sums[0] = times_add(value, load_within(z, i, n), sums[0]);
  }
  return total(sums[0]);
}

struct First {
  static HWY_INLINE Pack apply(const Pack& x, const Pack& /*y*/) { return x; }
};

struct Product {
  static HWY_INLINE Pack apply(const Pack& x, const Pack& y) { return times(x, y); }
};

struct Combination {
  double a;
  double b;
  [[nodiscard]] HWY_INLINE Pack apply(const Pack& x, const Pack& y) const {
    return times_add(broadcast(a), x, times(broadcast(b), y));
  }
};

inline double dot(Index n, const double* x, const double* y) {
  return map_and_dot<false>(n, First(), x, x, nullptr, y);
}

inline double combine(Index n, double a, const double* x, double b, const double* y, double* out,
                      const double* z) {
  return map_and_dot<true>(n, Combination{a, b}, x, y, out, z);
}

inline double multiply(Index n, const double* x, const double* y, double* out, const double* z) {
  return map_and_dot<true>(n, Product(), x, y, out, z);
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
