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

// The three ways in which a pack of values finds its entries of x.
struct Run {
  static constexpr Index index_count = 1;
  static HWY_INLINE Pack fetch(const double* x, const std::int32_t* index) {
    return load(x + *index);
  }
};

struct Broadcast {
  static constexpr Index index_count = 1;
  static HWY_INLINE Pack fetch(const double* x, const std::int32_t* index) {
    return broadcast(x[*index]);
  }
};

struct Gather {
  static constexpr Index index_count = pack_size;
  static HWY_INLINE Pack fetch(const double* x, const std::int32_t* index) {
    return gather(x, index);
  }
};

// Reads a block's values and indices from front to back.
template <bool Absolute, bool Prefetch = false>
struct PackStream {
  const double* values;
  const std::int32_t* indices;
  const double* x;

  template <class Kind>
  HWY_INLINE Pack next(const Pack& sum) {
    if constexpr (Prefetch) {
      prefetch_ahead<pack_size>(values);
      if constexpr (Kind::index_count > 1) prefetch_ahead<pack_size>(indices);
    }
    const Pack out = times_add(magnitude_if<Absolute>(load(values)), Kind::fetch(x, indices), sum);
    values += pack_size;
    indices += Kind::index_count;
    return out;
  }

  template <class Kind>
  HWY_INLINE Pack add_packs(Index count, Pack sum) {
    // A gather takes longer than a multiply-add's latency, so it needs no second sum.
    if (Kind::index_count == 1 && count >= 4) {
      Pack other = broadcast(0);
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

template <bool Absolute>
double row_product(const double* values, const std::int32_t* indices, Index packs,
                   const double* x) {
  PackStream<Absolute> stream{values, indices, x};
  return total(stream.template add_packs<Gather>(packs, broadcast(0)));
}

template <bool Absolute, bool Prefetch>
void multiply_slices(const SlicesView& a, const double* x, double* y) {
  PackStream<Absolute, Prefetch> stream{a.values, a.indices, x};
  const Index rows = a.rows;
  const std::uint16_t* order = a.order;
  const Slice* slice = a.slices;
  for (Index first = 0; first < rows; first += pack_size, ++slice) {
    Pack sum = stream.template add_packs<Run>(slice->runs, broadcast(0));
    sum = stream.template add_packs<Broadcast>(slice->broadcasts, sum);
    sum = stream.template add_packs<Gather>(slice->gathers, sum);
    if (order == nullptr) {
      store_within(sum, y, first, rows);
    } else {
      std::array<double, pack_size> sums;  // NOLINT(cppcoreguidelines-pro-type-member-init)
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
      y[order == nullptr ? place : order[place]] +=
          total(stream.template add_packs<Gather>(packs, broadcast(0)));
    }
  }
}

template <bool Absolute>
void slices_product(const SlicesView& a, const double* x, double* y) {
  if (!Absolute && a.exceeds_caches) return multiply_slices<false, true>(a, x, y);
  multiply_slices<Absolute, false>(a, x, y);
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
