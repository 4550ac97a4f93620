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
struct Inside {
  static constexpr Index packs = chains;
  template <class Real>
  static HWY_INLINE Pack get(const Real* array, Index first, Index /*size*/) {
    return load(array + first);
  }
  template <class Real>
  static HWY_INLINE void put(const Pack& pack, Real* array, Index first, Index /*size*/) {
    store(pack, array + first);
  }
  template <class Real>
  static HWY_INLINE void expect(const Real* array, Index first) {
    prefetch_ahead<packs * pack_size>(array + first);
  }
};

// Reads packs that may hang over either end.
struct Edge {
  static constexpr Index packs = 1;
  template <class Real>
  static HWY_INLINE Pack get(const Real* array, Index first, Index size) {
    if (first + pack_size <= 0 || first >= size) return broadcast(0);
    return load_within(array, first, size);
  }
  template <class Real>
  static HWY_INLINE void put(const Pack& pack, Real* array, Index first, Index size) {
    store_within(pack, array, first, size);
  }
  template <class Real>
  static HWY_INLINE void expect(const Real* /*array*/, Index /*first*/) {}
};

// Hands rows begin to end - 1 to visitor.rows<Inside or Edge>(first row). Rows that are `below`
// from the start and `above` from `size` need no bounds checks.
template <class Visitor>
HWY_INLINE void sweep(Visitor& visitor, Index begin, Index end, Index below, Index above,
                      Index size) {
  constexpr Index stride = Inside::packs * pack_size;
  const Index inside_end = std::min(end, size - above);
  for (Index i = begin; i < end;) {
    if (i >= below && i + stride <= inside_end) {
      for (; i + stride <= inside_end; i += stride) visitor.template rows<Inside>(i);
    } else {
      visitor.template rows<Edge>(i);
      i += pack_size;
    }
  }
}

// (A x)_i = d_0(i) x(i) + sum over k > 0 of d_k(i) x(i - o_k) + d_k(i + o_k) x(i + o_k).
// Each value is used twice, and the second use finds it in the cache.
template <class Access, bool Absolute, class Real, class Entry>
HWY_INLINE void diagonal_rows(const DiagonalsView<Real>& a, const Entry* x, Index i, Pack* out) {
  const Index n = a.size;
  Access::expect(a.values, i);
  Access::expect(x, i + a.offsets[a.count - 1]);
  ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
    const Index at = i + c * pack_size;
    out[c] = times(magnitude_if<Absolute>(Access::get(a.values, at, n)), Access::get(x, at, n));
  }
  for (Index k = 1; k < a.count; ++k) {
    const Real* d = a.values + k * a.stride;
    const Index offset = a.offsets[k];
    Access::expect(d, i + offset);
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
      const Index at = i + c * pack_size;
      out[c] = times_add(magnitude_if<Absolute>(Access::get(d, at, n)),
                         Access::get(x, at - offset, n), out[c]);
      out[c] = times_add(magnitude_if<Absolute>(Access::get(d, at + offset, n)),
                         Access::get(x, at + offset, n), out[c]);
    }
  }
}

template <bool Absolute, class Real>
struct PlainProduct {
  DiagonalsView<Real> a;
  const double* x;
  double* y;

  template <class Access>
  HWY_INLINE void rows(Index i) {
    Pack out[Access::packs];
    Access::expect(y, i);
    diagonal_rows<Access, Absolute>(a, x, i, out);
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
      Access::put(out[c], y, i + c * pack_size, a.size);
    }
  }
};

template <class Real>
struct FusedProduct {
  DiagonalsView<Real> a;
  ProductTerms<Real> terms;
  Pack vw;
  Pack ww;

  template <class Access>
  HWY_INLINE void rows(Index i) {
    Pack out[Access::packs];
    Access::expect(terms.u, i);
    Access::expect(terms.w, i);
    diagonal_rows<Access, false>(a, terms.v, i, out);
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
      const Index at = i + c * pack_size;
      const Pack v = Access::get(terms.v, at, a.size);
      Pack w = times(broadcast(terms.a), out[c]);
      w = times_add(broadcast(terms.b), Access::get(terms.u, at, a.size), w);
      w = times_add(broadcast(terms.c), v, w);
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
  Pack sum;

  template <class Access>
  HWY_INLINE void rows(Index i) {
    Pack lower[Access::packs];
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) lower[c] = broadcast(0);
    for (Index k = 1; k < a.count; ++k) {
      const Real* d = a.values + k * a.stride;
      ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
        const Index at = i + c * pack_size;
        lower[c] =
            times_add(Access::get(d, at, end), Access::get(x, at - a.offsets[k], end), lower[c]);
      }
    }
    ARCQK_UNROLL for (Index c = 0; c < Access::packs; ++c) {
      const Index at = i + c * pack_size;
      const Pack own = Access::get(x, at, end);
      const Pack row = times_add(Access::get(a.values, at, end), own, add(lower[c], lower[c]));
      sum = times_add(own, row, sum);
    }
  }
};

template <bool Absolute, class Real>
void diagonals_product(const DiagonalsView<Real>& a, const double* x, double* y, Index begin,
                       Index end) {
  const Index reach = a.offsets[a.count - 1];
  PlainProduct<Absolute, Real> product{a, x, y};
  sweep(product, begin, end, reach, reach, a.size);
}

template <class Real>
ProductSums diagonals_fused(const DiagonalsView<Real>& a, const ProductTerms<Real>& terms,
                            Index begin, Index end) {
  const Index reach = a.offsets[a.count - 1];
  FusedProduct<Real> product{a, terms, broadcast(0), broadcast(0)};
  sweep(product, begin, end, reach, reach, a.size);
  return {total(product.vw), total(product.ww)};
}

template <class Real>
double diagonals_form(const DiagonalsView<Real>& a, const Real* x, Index begin, Index end) {
  QuadraticForm<Real> form{a, x, end, broadcast(0)};
  sweep(form, begin, end, a.offsets[a.count - 1], 0, end);
  return total(form.sum);
}

// The form trails the product in one loop, so that it computes while the product waits for memory.
template <class Real>
StepSums diagonals_step(const DiagonalsView<Real>& a, const ProductTerms<Real>& terms, Index begin,
                        Index end) {
  constexpr Index stride = Inside::packs * pack_size;
  constexpr Index lag = 128;  // far enough for the product's stores to have reached the cache
  const Index reach = a.offsets[a.count - 1];
  FusedProduct<Real> product{a, terms, broadcast(0), broadcast(0)};
  QuadraticForm<Real> form{a, terms.w, end, broadcast(0)};
  Index multiplied = begin;
  Index formed = begin;
  if (begin >= reach && end + reach <= a.size) {
    for (; multiplied + stride <= end; multiplied += stride) {
      product.template rows<Inside>(multiplied);
      if (multiplied < begin + lag) continue;
      form.template rows<Inside>(formed);
      formed += stride;
    }
  }
  sweep(product, multiplied, end, reach, reach, a.size);
  sweep(form, formed, end, reach, 0, end);
  return {total(product.ww), total(form.sum)};
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
