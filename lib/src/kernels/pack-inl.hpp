// A cache line of numbers, in as many registers as the instruction set needs. Included once for
// each target.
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
#include <bit>
#include <cstring>
#include <type_traits>

#include "kernels/kernels.hpp"

// Loops over registers must vanish at -O2 as well. With a sanitizer that takes minutes to compile.
#if HWY_IS_ASAN || HWY_IS_TSAN
#define ARCQK_UNROLL
#else
#define ARCQK_UNROLL _Pragma("GCC unroll 8")
#endif

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class Real>
constexpr Index line_size = pack_size * sizeof(double) / sizeof(Real);

template <class Real, Index Size = line_size<Real>>
struct PackOf {
  static constexpr Index size = Size;
  using Tag = hn::CappedTag<Real, size>;
  static constexpr Index lanes = hn::MaxLanes(Tag());
  static constexpr Index parts = size / lanes;

#if HWY_ARCH_ARM
  PackOf() {}  // an implicit constructor would lack the target's flags, which NEON's vectors need
#endif
  hn::Vec<Tag> part[parts];  // not a std::array, whose members lack the target's flags
};

using Pack = PackOf<double>;

template <class Real = double, Index Size = line_size<Real>>
HWY_INLINE PackOf<Real, Size> broadcast(double value) {
  using P = PackOf<Real, Size>;
  P out;
  ARCQK_UNROLL for (Index k = 0; k < P::parts; ++k) {
    out.part[k] = hn::Set(typename P::Tag(), static_cast<Real>(value));
  }
  return out;
}

// Floats may be loaded as doubles.
template <class Real = double, Index Size = line_size<Real>, class Stored>
HWY_INLINE PackOf<Real, Size> load(const Stored* from) {
  using P = PackOf<Real, Size>;
  const typename P::Tag tag;
  P out;
  ARCQK_UNROLL for (Index k = 0; k < P::parts; ++k) {
    if constexpr (std::is_same_v<Real, Stored>) {
      out.part[k] = hn::LoadU(tag, from + k * P::lanes);
    } else {
      const hn::Rebind<Stored, typename P::Tag> narrow;
      out.part[k] = hn::PromoteTo(tag, hn::LoadU(narrow, from + k * P::lanes));
    }
  }
  return out;
}

template <class Real, Index Size>
HWY_INLINE void store(const PackOf<Real, Size>& pack, Real* to) {
  using P = PackOf<Real, Size>;
  ARCQK_UNROLL for (Index k = 0; k < P::parts; ++k) {
    hn::StoreU(pack.part[k], typename P::Tag(), to + k * P::lanes);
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

// A pack from array[first] on, with 0 for positions outside 0 to size - 1.
template <class Real = double, Index Size = line_size<Real>, class Stored>
HWY_INLINE PackOf<Real, Size> load_within(const Stored* array, Index first, Index size) {
  constexpr Index count = Size;
  if (first >= 0 && first + count <= size) return load<Real, Size>(array + first);
  std::array<Stored, count> copy{};
  for (Index i = std::max<Index>(first, 0); i < std::min(first + count, size); ++i) {
    copy[i - first] = array[i];
  }
  return load<Real, Size>(copy.data());
}

// Stores into array[first] and on, but not from array[size] on.
template <class Real, Index Size>
HWY_INLINE void store_within(const PackOf<Real, Size>& pack, Real* array, Index first, Index size) {
  if (first + Size <= size) return store(pack, array + first);
  std::array<Real, Size> copy{};
  store(pack, copy.data());
  for (Index i = first; i < size; ++i) array[i] = copy[i - first];
}

// Single loads, merged pairwise: the gather instructions are slower on AMD's processors and on
// Intel's with current microcode.
template <class D>
HWY_INLINE hn::Vec<D> gather_lanes(D d, const hn::TFromD<D>* x, const std::int32_t* indices) {
  if constexpr (hn::MaxLanes(D()) == 1) {
    return hn::LoadU(d, x + indices[0]);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    if constexpr (hn::MaxLanes(D()) == 2 && std::endian::native == std::endian::little) {
      std::uint64_t pair = 0;  // loads are what limit a gather, so one fetches two indices
      std::memcpy(&pair, indices, sizeof pair);
      return hn::Combine(d, hn::LoadU(half, x + (pair >> 32)),
                         hn::LoadU(half, x + (pair & 0xffffffff)));
    }
    return hn::Combine(d, gather_lanes(half, x, indices + hn::MaxLanes(half)),
                       gather_lanes(half, x, indices));
#endif
  }
}

template <class Real>
HWY_INLINE PackOf<Real, pack_size> gather(const Real* x, const std::int32_t* indices) {
  using P = PackOf<Real, pack_size>;
  P out;
  ARCQK_UNROLL for (Index k = 0; k < P::parts; ++k) {
    out.part[k] = gather_lanes(typename P::Tag(), x, indices + k * P::lanes);
  }
  return out;
}

template <class P>
HWY_INLINE P add(P a, const P& b) {
  ARCQK_UNROLL for (Index k = 0; k < P::parts; ++k) a.part[k] = hn::Add(a.part[k], b.part[k]);
  return a;
}

template <class P>
HWY_INLINE P times(P a, const P& b) {
  ARCQK_UNROLL for (Index k = 0; k < P::parts; ++k) a.part[k] = hn::Mul(a.part[k], b.part[k]);
  return a;
}

// a b + c
template <class P>
HWY_INLINE P times_add(const P& a, const P& b, P c) {
  ARCQK_UNROLL for (Index k = 0; k < P::parts; ++k) {
    c.part[k] = hn::MulAdd(a.part[k], b.part[k], c.part[k]);
  }
  return c;
}

template <bool Absolute, class P>
HWY_INLINE P magnitude_if(P a) {
  if constexpr (Absolute) {
    ARCQK_UNROLL for (Index k = 0; k < P::parts; ++k) a.part[k] = hn::Abs(a.part[k]);
  }
  return a;
}

template <class P>
HWY_INLINE double total(const P& a) {
  auto sum = a.part[0];
  ARCQK_UNROLL for (Index k = 1; k < P::parts; ++k) sum = hn::Add(sum, a.part[k]);
  return hn::GetLane(hn::SumOfLanes(typename P::Tag(), sum));
}

template <class Real, Index Size>
HWY_INLINE Real total_of_first(PackOf<Real, Size> a, Index count) {
  using P = PackOf<Real, Size>;
  ARCQK_UNROLL for (Index k = 0; k < P::parts; ++k) {
    const auto lanes = static_cast<std::size_t>(std::max<Index>(count - k * P::lanes, 0));
    a.part[k] = hn::IfThenElseZero(hn::FirstN(typename P::Tag(), lanes), a.part[k]);
  }
  return static_cast<Real>(total(a));
}

// Independent sums that a loop should keep to hide the latency of a multiply-add: four registers.
constexpr Index chains = std::max<Index>(4 / Pack::parts, 1);

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
