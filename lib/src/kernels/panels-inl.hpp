// The dense products inside sparse factorisations. Included once for each target.
#if defined(ARCQK_KERNELS_PANELS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_PANELS_INL
#undef ARCQK_KERNELS_PANELS_INL
#else
#define ARCQK_KERNELS_PANELS_INL
#endif

#include "kernels/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

template <Index Packs, Index Columns>
HWY_INLINE void panel_tile(const PanelProduct& job, Index row, Index column) {
  Pack sums[Columns][Packs];
  ARCQK_UNROLL for (Index j = 0; j < Columns; ++j) {
    ARCQK_UNROLL for (Index p = 0; p < Packs; ++p) sums[j][p] = broadcast(0);
  }
  const double* a = job.a + row;
  const double* b = job.b + column;
  for (Index k = 0; k < job.depth; ++k, a += job.a_stride, b += job.b_stride) {
    Pack left[Packs];
    ARCQK_UNROLL for (Index p = 0; p < Packs; ++p) left[p] = load(a + p * pack_size);
    ARCQK_UNROLL for (Index j = 0; j < Columns; ++j) {
      const Pack right = broadcast(b[j]);
      ARCQK_UNROLL for (Index p = 0; p < Packs; ++p) sums[j][p] =
          times_add(left[p], right, sums[j][p]);
    }
  }
  ARCQK_UNROLL for (Index j = 0; j < Columns; ++j) {
    ARCQK_UNROLL for (Index p = 0; p < Packs; ++p) {
      store(sums[j][p], job.c + (column + j) * job.c_stride + row + p * pack_size);
    }
  }
}

template <Index Packs>
HWY_INLINE void panel_rows(const PanelProduct& job, Index row) {
  constexpr Index wide = Pack::parts <= 2 ? 6 : 2;
  Index column = 0;
  for (; column + wide <= job.columns; column += wide) panel_tile<Packs, wide>(job, row, column);
  for (; column + 2 <= job.columns; column += 2) panel_tile<Packs, 2>(job, row, column);
  if (column < job.columns) panel_tile<Packs, 1>(job, row, column);
}

// A tile's sums fill most of the registers: 24 of AVX-512's 32, and 12 of AVX2's 16.
inline void panel_product(const PanelProduct& job) {
  Index row = 0;
  if constexpr (Pack::parts == 1) {
    for (; row + 3 * pack_size < job.rows; row += 4 * pack_size) panel_rows<4>(job, row);
  }
  for (; row < job.rows; row += pack_size) panel_rows<1>(job, row);
}

// These two take Count columns at a time, and then half as many.
template <Index Count = 4>
void subtract_columns(const PanelColumns& a, const double* x, double* y) {
  const Index stride = a.stride;
  Index j = 0;
  for (; j + Count <= a.count; j += Count) {
    Pack factors[Count];
    ARCQK_UNROLL for (Index c = 0; c < Count; ++c) factors[c] = broadcast(-x[j + c]);
    const double* column = a.values + j * stride;
    for (Index i = 0; i < a.rows; i += pack_size) {
      Pack sum = load(y + i);
      ARCQK_UNROLL for (Index c = 0; c < Count; ++c) {
        hwy::Prefetch(column + (c + Count) * stride + i);
        sum = times_add(load(column + c * stride + i), factors[c], sum);
      }
      store(sum, y + i);
    }
  }
  if constexpr (Count > 1) {
    if (j < a.count)
      subtract_columns<Count / 2>({a.rows, a.count - j, a.values + j * stride, stride}, x + j, y);
  }
}

// From the last column to the first, as back substitution goes.
template <Index Count = 4>
void subtract_inner_products(const PanelColumns& a, const double* x, double* y) {
  const Index stride = a.stride;
  Index left = a.count;
  for (; left >= Count; left -= Count) {
    Pack sums[Count];
    ARCQK_UNROLL for (Index c = 0; c < Count; ++c) sums[c] = broadcast(0);
    const double* column = a.values + (left - Count) * stride;
    for (Index i = 0; i < a.rows; i += pack_size) {
      const Pack factor = load(x + i);
      ARCQK_UNROLL for (Index c = 0; c < Count; ++c) {
        hwy::Prefetch(column + (c - Count) * stride + i);
        sums[c] = times_add(load(column + c * stride + i), factor, sums[c]);
      }
    }
    ARCQK_UNROLL for (Index c = 0; c < Count; ++c) y[left - Count + c] -= total(sums[c]);
  }
  if constexpr (Count > 1) {
    if (left > 0) subtract_inner_products<Count / 2>({a.rows, left, a.values, stride}, x, y);
  }
}

// Columns First and on of a block's rows, in the widest packs that fit. Depth rows of B stay in
// registers.
template <Index Columns, Index Depth, Index First = 0>
struct BlockRows {
  static constexpr Index width = std::min<Index>(std::bit_floor<std::size_t>(Columns - First), 4);
  using Part = PackOf<double, width>;

  HWY_INLINE BlockRows(const Block& b, double factor) : rest(b, factor) {
    ARCQK_UNROLL for (Index k = 0; k < Depth; ++k) {
      rows[k] = times(load<double, width>(b.values + k * b.stride + First),
                      broadcast<double, width>(factor));
    }
  }

  HWY_INLINE void add_to(const double* a, double* c) const {
    Part sum = load<double, width>(c + First);
    ARCQK_UNROLL for (Index k = 0; k < Depth; ++k) {
      sum = times_add(broadcast<double, width>(a[k]), rows[k], sum);
    }
    store(sum, c + First);
    rest.add_to(a, c);
  }

  Part rows[Depth];
  BlockRows<Columns, Depth, First + width> rest;
};

template <Index Columns, Index Depth>
struct BlockRows<Columns, Depth, Columns> {
  HWY_INLINE BlockRows(const Block& /*b*/, double /*factor*/) {}
  HWY_INLINE void add_to(const double* /*a*/, double* /*c*/) const {}
};

template <Index Columns, Index Depth>
HWY_INLINE void block_layers(const BlockProduct& job, Index first) {
  const BlockRows<Columns, Depth> b({job.b.values + first * job.b.stride, job.b.stride},
                                    job.factor);
  const Index a_stride = job.a.stride;
  const Index c_stride = job.c_stride;
  const double* a = job.a.values + first * a_stride;
  double* c = job.c;
  for (const double* end = a + job.rows; a < end; ++a, c += c_stride) {
    double column[Depth];
    ARCQK_UNROLL for (Index k = 0; k < Depth; ++k) column[k] = a[k * a_stride];
    b.add_to(column, c);
  }
}

template <Index Columns>
void block_product(const BlockProduct& job) {
  Index k = 0;
  for (; k + 3 <= job.depth; k += 3) block_layers<Columns, 3>(job, k);
  if (job.depth - k == 2) block_layers<Columns, 2>(job, k);
  if (job.depth - k == 1) block_layers<Columns, 1>(job, k);
}

template <Index... Less>
constexpr decltype(Kernels::block_product) block_products(
    std::integer_sequence<Index, Less...> /*columns*/) {
  return {block_product<Less + 1>...};
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
