// Kernels on a matrix stored in slices of eight rows. Included once for each target.
#if defined(ARCQK_KERNELS_SLICES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_SLICES_INL
#undef ARCQK_KERNELS_SLICES_INL
#else
#define ARCQK_KERNELS_SLICES_INL
#endif

#include "kernels/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

template <class Real>
using SlicePack = PackOf<Real, pack_size>;

// The three ways in which a pack of values finds its entries of x.
struct Run {
  static constexpr Index index_count = 1;
  template <class Real>
  static HWY_INLINE SlicePack<Real> fetch(const Real* x, const std::int32_t* index) {
    return load<Real, pack_size>(x + *index);
  }
};

struct Broadcast {
  static constexpr Index index_count = 1;
  template <class Real>
  static HWY_INLINE SlicePack<Real> fetch(const Real* x, const std::int32_t* index) {
    return broadcast<Real, pack_size>(x[*index]);
  }
};

struct Gather {
  static constexpr Index index_count = pack_size;
  template <class Real>
  static HWY_INLINE SlicePack<Real> fetch(const Real* x, const std::int32_t* index) {
    return gather(x, index);
  }
};

// Reads a block's values and indices from front to back.
template <class Real, bool Absolute, bool Prefetch = false>
struct PackStream {
  using P = SlicePack<Real>;
  const Real* values;
  const std::int32_t* indices;
  const Real* x;

  template <class Kind>
  HWY_INLINE P next(const P& sum) {
    if constexpr (Prefetch) {
      prefetch_ahead<pack_size>(values);
      if constexpr (Kind::index_count > 1) prefetch_ahead<pack_size>(indices);
    }
    const P out = times_add(magnitude_if<Absolute>(load<Real, pack_size>(values)),
                            Kind::fetch(x, indices), sum);
    values += pack_size;
    indices += Kind::index_count;
    return out;
  }

  template <class Kind>
  HWY_INLINE P add_packs(Index count, P sum) {
    // A gather takes longer than a multiply-add's latency, so it needs no second sum.
    if (Kind::index_count == 1 && count >= 4) {
      P other = broadcast<Real, pack_size>(0);
      for (; count >= 2; count -= 2) {
        sum = next<Kind>(sum);
        other = next<Kind>(other);
      }
      sum = add(sum, other);
    }
    for (; count > 0; --count) sum = next<Kind>(sum);
    return sum;
  }
};

template <bool Absolute, class Real>
double row_product(const Real* values, const std::int32_t* indices, Index packs, const Real* x) {
  PackStream<Real, Absolute> stream{values, indices, x};
  return total(stream.template add_packs<Gather>(packs, broadcast<Real, pack_size>(0)));
}

template <bool Absolute, bool Prefetch, class Real>
void multiply_slices(const SlicesView<Real>& a, const Real* x, Real* y) {
  PackStream<Real, Absolute, Prefetch> stream{a.values, a.indices, x};
  const Index rows = a.rows;
  const std::uint16_t* order = a.order;
  const Slice* slice = a.slices;
  for (Index first = 0; first < rows; first += pack_size, ++slice) {
    auto sum = stream.template add_packs<Run>(slice->runs, broadcast<Real, pack_size>(0));
    sum = stream.template add_packs<Broadcast>(slice->broadcasts, sum);
    sum = stream.template add_packs<Gather>(slice->gathers, sum);
    if (order == nullptr) {
      store_within(sum, y, first, rows);
    } else {
      std::array<Real, pack_size> sums;  // NOLINT(cppcoreguidelines-pro-type-member-init)
      store(sum, sums.data());
      if (first + pack_size <= rows) {
        ARCQK_UNROLL for (Index r = 0; r < pack_size; ++r) y[order[first + r]] = sums[r];
      } else {
        for (Index r = first; r < rows; ++r) y[order[r]] = sums[r - first];
      }
    }
    for (Index tail = 0; tail < slice->tails; ++tail) {
      const Index place = first + stream.indices[0];
      const Index packs = stream.indices[1];
      stream.indices += 2;
      y[order == nullptr ? place : order[place]] += static_cast<Real>(
          total(stream.template add_packs<Gather>(packs, broadcast<Real, pack_size>(0))));
    }
  }
}

template <bool Absolute, class Real>
void slices_product(const SlicesView<Real>& a, const Real* x, Real* y) {
  if (!Absolute && a.exceeds_caches) return multiply_slices<false, true>(a, x, y);
  multiply_slices<Absolute, false>(a, x, y);
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
