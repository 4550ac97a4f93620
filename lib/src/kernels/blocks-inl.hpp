// Kernels on a matrix of small dense blocks. Included once for each target.
#if defined(ARCQK_KERNELS_BLOCKS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_BLOCKS_INL
#undef ARCQK_KERNELS_BLOCKS_INL
#else
#define ARCQK_KERNELS_BLOCKS_INL
#endif

#include "kernels/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

// Each row of a block is one load of Width numbers, times one of x, with no shuffle. The lanes
// beyond the block's columns gather other numbers, and are left out of the sums at the end.
template <Index Rows, Index Width, bool Absolute, class Real>
struct SumsByRows {
  PackOf<Real, Width> sums[Rows];

  HWY_INLINE SumsByRows() {
    ARCQK_UNROLL for (Index r = 0; r < Rows; ++r) sums[r] = broadcast<Real, Width>(0);
  }
  HWY_INLINE void add(const Real* block, Index size, const PackOf<Real, Width>& x) {
    ARCQK_UNROLL for (Index r = 0; r < Rows; ++r) {
      sums[r] = times_add(magnitude_if<Absolute>(load<Real, Width>(block + r * size)), x, sums[r]);
    }
  }
  HWY_INLINE void write(const SumsByRows& other, Index size, Real* out) const {
    ARCQK_UNROLL for (Index r = 0; r < Rows; ++r) {
      out[r] = total_of_first(HWY_NAMESPACE::add(sums[r], other.sums[r]), size);
    }
  }
};

// Two sets of sums hide the latency of a multiply-add.
template <Index Rows, Index Width, bool Absolute, bool IsEven, class Real>
HWY_NOINLINE void multiply_blocks(const BlocksView<Real>& a, const Real* x, Real* y, Index begin,
                                  Index end) {
  const Nodes columns = a.columns;
  const Index size = columns.size;
  const Index first_row = a.rows.start(begin);
  const auto start_of = [&](Index node) { return IsEven ? node * size : columns.starts[node]; };
  // A load at a later node may reach beyond x.
  Index last_whole = columns.count - 1;
  while (last_whole >= 0 && start_of(last_whole) + Width > columns.unknowns) --last_whole;
  for (Index node = begin; node < end; ++node) {
    SumsByRows<Rows, Width, Absolute, Real> even;
    SumsByRows<Rows, Width, Absolute, Real> odd;
    const Real* block = a.values + a.offsets[node] * Rows * size;
    const std::int32_t* index = a.indices + a.offsets[node];
    const std::int32_t* last = a.indices + a.offsets[node + 1];
    for (; index + 1 < last && index[1] <= last_whole; index += 2, block += 2 * Rows * size) {
      prefetch_ahead<Rows * Width * 3 / 2>(block + 1024 / sizeof(Real));
      even.add(block, size, load<Real, Width>(x + start_of(index[0])));
      odd.add(block + Rows * size, size, load<Real, Width>(x + start_of(index[1])));
    }
    for (; index < last; ++index, block += Rows * size) {
      prefetch_ahead<Rows * Width * 3 / 4>(block + 1024 / sizeof(Real));
      even.add(block, size, load_within<Real, Width>(x, start_of(*index), columns.unknowns));
    }
    even.write(odd, size, y + a.rows.start(node) - first_row);
  }
}

template <bool Absolute, class Real>
void multiply_single_entries(const BlocksView<Real>& a, const Real* x, Real* y, Index begin,
                             Index end) {
  const auto term = [&](Index k) {
    return (Absolute ? std::abs(a.values[k]) : a.values[k]) * x[a.indices[k]];
  };
  for (Index row = begin; row < end; ++row) {
    std::array<Real, 2> sums{};
    Index k = a.offsets[row];
    const Index last = a.offsets[row + 1];
    for (; k + 1 < last; k += 2) sums = {sums[0] + term(k), sums[1] + term(k + 1)};
    y[row - begin] = sums[0] + sums[1] + (k < last ? term(k) : 0);
  }
}

template <bool Absolute, class Real, Index Rows = 1>
void blocks_product(const BlocksView<Real>& a, const Real* x, Real* y, Index begin, Index end) {
  if constexpr (Rows == 1) {
    if (a.rows.size * a.columns.size == 1)
      return multiply_single_entries<Absolute>(a, x, y, begin, end);
  }
  if constexpr (Rows < largest_node) {
    if (a.rows.size > Rows) return blocks_product<Absolute, Real, Rows + 1>(a, x, y, begin, end);
  }
  const bool is_even = a.columns.starts == nullptr;
  if (a.columns.size <= 4) {
    if (is_even) return multiply_blocks<Rows, 4, Absolute, true>(a, x, y, begin, end);
    return multiply_blocks<Rows, 4, Absolute, false>(a, x, y, begin, end);
  }
  if (is_even) return multiply_blocks<Rows, 8, Absolute, true>(a, x, y, begin, end);
  multiply_blocks<Rows, 8, Absolute, false>(a, x, y, begin, end);
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
