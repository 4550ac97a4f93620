// Kernels on a symmetric matrix stored by diagonals. Included once for each target.
#if defined(ARCQK_KERNELS_DIAGONALS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_DIAGONALS_INL
#undef ARCQK_KERNELS_DIAGONALS_INL
#else
#define ARCQK_KERNELS_DIAGONALS_INL
#endif

#include "kernels/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

// Reads packs that are known to lie inside their arrays.
template <class Real>
struct Inside {
  static constexpr Index packs = chains;
  static constexpr Index width = PackOf<Real>::size;
  template <class Stored>
  static HWY_INLINE PackOf<Real> get(const Stored* array, Index first, Index /*size*/) {
    return load<Real>(array + first);
  }
  static HWY_INLINE void put(const PackOf<Real>& pack, Real* array, Index first, Index /*size*/) {
    store(pack, array + first);
  }
  template <class Stored>
  static HWY_INLINE void expect(const Stored* array, Index first) {
    prefetch_ahead<packs * width>(array + first);
  }
};

// Reads packs that may hang over either end.
template <class Real>
struct Edge {
  static constexpr Index packs = 1;
  static constexpr Index width = PackOf<Real>::size;
  template <class Stored>
  static HWY_INLINE PackOf<Real> get(const Stored* array, Index first, Index size) {
    if (first + width <= 0 || first >= size) return broadcast<Real>(0);
    return load_within<Real>(array, first, size);
  }
  static HWY_INLINE void put(const PackOf<Real>& pack, Real* array, Index first, Index size) {
    store_within(pack, array, first, size);
  }
  template <class Stored>
  static HWY_INLINE void expect(const Stored* /*array*/, Index /*first*/) {}
};

// Hands rows begin to end - 1 to visitor.rows<Inside or Edge>(first row). Rows that are `below`
// from the start and `above` from `size` need no bounds checks.
template <class Real, class Visitor>
HWY_INLINE void sweep(Visitor& visitor, Index begin, Index end, Index below, Index above,
                      Index size) {
  constexpr Index stride = Inside<Real>::packs * Inside<Real>::width;
  const Index inside_end = std::min(end, size - above);
  for (Index i = begin; i < end;) {
    if (i >= below && i + stride <= inside_end) {
      for (; i + stride <= inside_end; i += stride) visitor.template rows<Inside<Real>>(i);
    } else {
      visitor.template rows<Edge<Real>>(i);
      i += Edge<Real>::width;
    }
  }
}

// (A x)_i = d_0(i) x(i) + sum over k > 0 of d_k(i) x(i - o_k) + d_k(i + o_k) x(i + o_k).
// Each value is used twice, and the second use finds it in the cache.
template <class Access, bool Absolute, class Stored, class Real>
HWY_INLINE void diagonal_rows(const DiagonalsView<Stored>& a, const Real* x, Index i,
                              PackOf<Real>* out) {
  const Index n = a.size;
  Access::expect(a.values, i);
  Access::expect(x, i + a.offsets[a.count - 1]);
  ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
    const Index at = i + c * Access::width;
    out[c] = times(magnitude_if<Absolute>(Access::get(a.values, at, n)), Access::get(x, at, n));
  }
  for (Index k = 1; k < a.count; ++k) {
    const Stored* d = a.values + k * a.stride;
    const Index offset = a.offsets[k];
    Access::expect(d, i + offset);
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
      const Index at = i + c * Access::width;
      out[c] = times_add(magnitude_if<Absolute>(Access::get(d, at, n)),
                         Access::get(x, at - offset, n), out[c]);
      out[c] = times_add(magnitude_if<Absolute>(Access::get(d, at + offset, n)),
                         Access::get(x, at + offset, n), out[c]);
    }
  }
}

template <bool Absolute, class Stored>
struct PlainProduct {
  DiagonalsView<Stored> a;
  const double* x;
  double* y;

  template <class Access>
  HWY_INLINE void rows(Index i) {
    Pack out[Access::packs];
    Access::expect(y, i);
    diagonal_rows<Access, Absolute>(a, x, i, out);
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
      Access::put(out[c], y, i + c * Access::width, a.size);
    }
  }
};

template <class Real>
struct FusedProduct {
  DiagonalsView<Real> a;
  ProductTerms<Real> terms;
  PackOf<Real> vw;
  PackOf<Real> ww;

  template <class Access>
  HWY_INLINE void rows(Index i) {
    PackOf<Real> out[Access::packs];
    Access::expect(terms.u, i);
    Access::expect(terms.w, i);
    diagonal_rows<Access, false>(a, terms.v, i, out);
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
      const Index at = i + c * Access::width;
      const auto v = Access::get(terms.v, at, a.size);
      auto w = times(broadcast<Real>(terms.a), out[c]);
      w = times_add(broadcast<Real>(terms.b), Access::get(terms.u, at, a.size), w);
      w = times_add(broadcast<Real>(terms.c), v, w);
      Access::put(w, terms.w, at, a.size);
      vw = times_add(v, w, vw);
      ww = times_add(w, w, ww);
    }
  }
};

// x'Ax = sum over i of x(i) (d_0(i) x(i) + 2 sum over k > 0 of d_k(i) x(i - o_k))
template <class Real>
struct QuadraticForm {
  DiagonalsView<Real> a;
  const Real* x;
  Index end;
  PackOf<Real> sum;

  template <class Access>
  HWY_INLINE void rows(Index i) {
    PackOf<Real> lower[Access::packs];
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) lower[c] = broadcast<Real>(0);
    for (Index k = 1; k < a.count; ++k) {
      const Real* d = a.values + k * a.stride;
      ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
        const Index at = i + c * Access::width;
        lower[c] =
            times_add(Access::get(d, at, end), Access::get(x, at - a.offsets[k], end), lower[c]);
      }
    }
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
      const Index at = i + c * Access::width;
      const auto own = Access::get(x, at, end);
      const auto row = times_add(Access::get(a.values, at, end), own, add(lower[c], lower[c]));
      sum = times_add(own, row, sum);
    }
  }
};

template <bool Absolute, class Stored>
void diagonals_product(const DiagonalsView<Stored>& a, const double* x, double* y, Index begin,
                       Index end) {
  const Index reach = a.offsets[a.count - 1];
  PlainProduct<Absolute, Stored> product{a, x, y};
  sweep<double>(product, begin, end, reach, reach, a.size);
}

template <class Real>
ProductSums diagonals_fused(const DiagonalsView<Real>& a, const ProductTerms<Real>& terms,
                            Index begin, Index end) {
  const Index reach = a.offsets[a.count - 1];
  FusedProduct<Real> product{a, terms, broadcast<Real>(0), broadcast<Real>(0)};
  sweep<Real>(product, begin, end, reach, reach, a.size);
  return {total(product.vw), total(product.ww)};
}

template <class Real>
double diagonals_form(const DiagonalsView<Real>& a, const Real* x, Index begin, Index end) {
  QuadraticForm<Real> form{a, x, end, broadcast<Real>(0)};
  sweep<Real>(form, begin, end, a.offsets[a.count - 1], 0, end);
  return total(form.sum);
}

// The form trails the product in one loop, so that it computes while the product waits for memory.
template <class Real>
StepSums diagonals_step(const DiagonalsView<Real>& a, const ProductTerms<Real>& terms, Index begin,
                        Index end) {
  constexpr Index stride = Inside<Real>::packs * Inside<Real>::width;
  constexpr Index lag = 128;  // far enough for the product's stores to have reached the cache
  const Index reach = a.offsets[a.count - 1];
  FusedProduct<Real> product{a, terms, broadcast<Real>(0), broadcast<Real>(0)};
  QuadraticForm<Real> form{a, terms.w, end, broadcast<Real>(0)};
  Index multiplied = begin;
  Index formed = begin;
  if (begin >= reach && end + reach <= a.size) {
    for (; multiplied + stride <= end; multiplied += stride) {
      product.template rows<Inside<Real>>(multiplied);
      if (multiplied < begin + lag) continue;
      form.template rows<Inside<Real>>(formed);
      formed += stride;
    }
  }
  sweep<Real>(product, multiplied, end, reach, reach, a.size);
  sweep<Real>(form, formed, end, reach, 0, end);
  return {total(product.ww), total(form.sum)};
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
