// Products of the small blocks of a Jacobian. Included once for each target.
#if defined(ARCQK_KERNELS_BLOCK_PRODUCTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_BLOCK_PRODUCTS_INL
#undef ARCQK_KERNELS_BLOCK_PRODUCTS_INL
#else
#define ARCQK_KERNELS_BLOCK_PRODUCTS_INL
#endif

#include "kernels/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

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
