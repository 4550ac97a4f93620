// Eight doubles, in as many registers as the instruction set needs. Included once for each target.
#if defined(ARCQK_KERNELS_PACK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_PACK_INL
#undef ARCQK_KERNELS_PACK_INL
#else
#define ARCQK_KERNELS_PACK_INL
#endif

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include <algorithm>
#include <array>

#include "kernels/kernels.hpp"

// Loops over registers must vanish at -O2 as well.
#define ARCQK_UNROLL _Pragma("GCC unroll 8")

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, pack_size>;
constexpr Index lanes = hn::MaxLanes(Tag());
constexpr Index parts = pack_size / lanes;

struct Pack {
#if HWY_ARCH_ARM
  Pack() {}  // an implicit constructor would lack the target's flags, which NEON's vectors need
#endif
  hn::Vec<Tag> part[parts];  // not a std::array, whose members lack the target's flags
};

HWY_INLINE Pack broadcast(double value) {
  Pack out;
  ARCQK_UNROLL for (Index k = 0; k < parts; ++k) out.part[k] = hn::Set(Tag(), value);
  return out;
}

HWY_INLINE Pack load(const double* from) {
  Pack out;
  ARCQK_UNROLL for (Index k = 0; k < parts; ++k) out.part[k] = hn::LoadU(Tag(), from + k * lanes);
  return out;
}

HWY_INLINE void store(const Pack& pack, double* to) {
  ARCQK_UNROLL for (Index k = 0; k < parts; ++k) hn::StoreU(pack.part[k], Tag(), to + k * lanes);
}

using SingleTag = hn::Rebind<float, Tag>;

HWY_INLINE Pack load(const float* from) {
  Pack out;
  ARCQK_UNROLL for (Index k = 0; k < parts; ++k) {
    out.part[k] = hn::PromoteTo(Tag(), hn::LoadU(SingleTag(), from + k * lanes));
  }
  return out;
}

HWY_INLINE void store(const Pack& pack, float* to) {
  ARCQK_UNROLL for (Index k = 0; k < parts; ++k) {
    hn::StoreU(hn::DemoteTo(SingleTag(), pack.part[k]), SingleTag(), to + k * lanes);
  }
}

// Asks for the cache lines that a stream now at `place` will read in `Count` entries a little
// later. The processor's own prefetchers fall behind on a loop of many streams.
template <Index Count, class Real>
HWY_INLINE void prefetch_ahead(const Real* place) {
  constexpr Index line = 64 / sizeof(Real);
  constexpr Index distance = 16 * line;
  ARCQK_UNROLL for (Index k = 0; k < Count; k += line) hwy::Prefetch(place + distance + k);
}

// array[first] to array[first + 7], with 0 for positions outside 0 to size - 1.
template <class Real>
HWY_INLINE Pack load_within(const Real* array, Index first, Index size) {
  if (first >= 0 && first + pack_size <= size) return load(array + first);
  std::array<Real, pack_size> copy{};
  for (Index i = std::max<Index>(first, 0); i < std::min(first + pack_size, size); ++i) {
    copy[i - first] = array[i];
  }
  return load(copy.data());
}

// Stores into array[first] and on, but not from array[size] on.
template <class Real>
HWY_INLINE void store_within(const Pack& pack, Real* array, Index first, Index size) {
  if (first + pack_size <= size) return store(pack, array + first);
  std::array<Real, pack_size> copy{};
  store(pack, copy.data());
  for (Index i = first; i < size; ++i) array[i] = copy[i - first];
}

// Single loads, merged pairwise: the gather instructions are slower on AMD's processors and on
// Intel's with current microcode.
template <class D>
HWY_INLINE hn::Vec<D> gather_lanes(D d, const double* x, const std::int32_t* indices) {
  if constexpr (hn::MaxLanes(D()) == 1) {
    return hn::LoadU(d, x + indices[0]);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    return hn::Combine(d, gather_lanes(half, x, indices + hn::MaxLanes(half)),
                       gather_lanes(half, x, indices));
#endif
  }
}

HWY_INLINE Pack gather(const double* x, const std::int32_t* indices) {
  Pack out;
  ARCQK_UNROLL for (Index k = 0; k < parts; ++k) {
    out.part[k] = gather_lanes(Tag(), x, indices + k * lanes);
  }
  return out;
}

HWY_INLINE Pack add(Pack a, const Pack& b) {
  ARCQK_UNROLL for (Index k = 0; k < parts; ++k) a.part[k] = hn::Add(a.part[k], b.part[k]);
  return a;
}

HWY_INLINE Pack times(Pack a, const Pack& b) {
  ARCQK_UNROLL for (Index k = 0; k < parts; ++k) a.part[k] = hn::Mul(a.part[k], b.part[k]);
  return a;
}

// a b + c
HWY_INLINE Pack times_add(const Pack& a, const Pack& b, Pack c) {
  ARCQK_UNROLL for (Index k = 0; k < parts; ++k) {
    c.part[k] = hn::MulAdd(a.part[k], b.part[k], c.part[k]);
  }
  return c;
}

template <bool Absolute>
HWY_INLINE Pack magnitude_if(Pack a) {
  if constexpr (Absolute) {
    ARCQK_UNROLL for (Index k = 0; k < parts; ++k) a.part[k] = hn::Abs(a.part[k]);
  }
  return a;
}

HWY_INLINE double total(const Pack& a) {
  auto sum = a.part[0];
  ARCQK_UNROLL for (Index k = 1; k < parts; ++k) sum = hn::Add(sum, a.part[k]);
  return hn::GetLane(hn::SumOfLanes(Tag(), sum));
}

// Independent sums that a loop should keep to hide the latency of a multiply-add: four registers.
constexpr Index chains = std::max<Index>(4 / parts, 1);

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
