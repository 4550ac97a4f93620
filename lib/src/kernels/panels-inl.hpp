// The dense product inside a sparse Cholesky factorisation. Included once for each target.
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

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
