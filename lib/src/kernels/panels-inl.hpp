// The dense work on the panels of a Cholesky factor. Included once for each target.
#if defined(ARCQK_KERNELS_PANELS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_PANELS_INL
#undef ARCQK_KERNELS_PANELS_INL
#else
#define ARCQK_KERNELS_PANELS_INL
#endif

#include <cmath>

#include "kernels/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

// A tile's sums fill most of the registers: 24 of AVX-512's or NEON's 32, and 12 of AVX2's 16.
constexpr Index tile_bands = Pack::parts == 1 ? 3 : 1;
constexpr Index tile_columns = Pack::parts == 1 ? 8 : Pack::parts <= 4 ? 6 : 2;

// The products of some bands with some rows of the same panel, over its first `depth` columns.
template <Index Bands, Index Columns>
struct Tile {
  HWY_INLINE Tile(const double* panel, Index width, Index row, Index column, Index depth,
                  const double* wanted_next) {
    const double* a = panel + row * width;
    const double* b[Columns];
    ARCQK_UNROLL for (Index j = 0; j < Columns; ++j) {
      b[j] = panel + place_in_panel(column + j, 0, width);
      ARCQK_UNROLL for (Index p = 0; p < Bands; ++p) sums[j][p] = broadcast(0);
    }
    for (Index k = 0; k < depth * pack_size; k += pack_size) {
      hwy::Prefetch(wanted_next + k);
      Pack left[Bands];
      ARCQK_UNROLL for (Index p = 0; p < Bands; ++p) left[p] = load(a + p * pack_size * width + k);
      ARCQK_UNROLL for (Index j = 0; j < Columns; ++j) {
        const Pack right = broadcast(b[j][k]);
        ARCQK_UNROLL for (Index p = 0; p < Bands; ++p) {
          sums[j][p] = times_add(left[p], right, sums[j][p]);
        }
      }
    }
  }

  Pack sums[Columns][Bands];
};

// Takes the columns from `column` on, Columns at a time and then fewer.
template <Index Bands, Index Columns = tile_columns>
HWY_INLINE void update_bands(const PanelUpdate& job, Index row, Index column, Index ahead) {
  const Index end_row = std::min(row + Bands * pack_size, job.a.end);
  const Index end = std::min(job.b.end, end_row);
  for (; column + Columns <= end; column += Columns) {
    const double* next = job.source + ahead * job.width;
    ahead = std::min(ahead + pack_size, row + 2 * Bands * pack_size);
    const Tile<Bands, Columns> tile(job.source, job.width, row, column, job.width, next);
    double products[Columns][Bands * pack_size];
    double* columns[Columns];
    ARCQK_UNROLL for (Index j = 0; j < Columns; ++j) {
      columns[j] = job.target + job.b.places[column + j - job.b.begin];
      ARCQK_UNROLL for (Index p = 0; p < Bands; ++p) {
        store(tile.sums[j][p], products[j] + p * pack_size);
      }
    }
    for (Index i = std::max({row, job.a.begin, column}); i < end_row; ++i) {
      const Index place = job.a.places[i - job.a.begin];
      ARCQK_UNROLL for (Index j = 0; j < Columns; ++j) columns[j][place] -= products[j][i - row];
    }
  }
  if constexpr (Columns > 1) {
    if (column < end) update_bands<Bands, (Columns + 1) / 2>(job, row, column, ahead);
  }
}

template <Index Bands = tile_bands>
HWY_INLINE void update_from(const PanelUpdate& job, Index row) {
  for (; row + (Bands - 1) * pack_size < job.a.end; row += Bands * pack_size)
    update_bands<Bands>(job, row, job.b.begin, row + Bands * pack_size);
  if constexpr (Bands > 1) update_from<Bands - 1>(job, row);
}

inline void update_panel(const PanelUpdate& job) { update_from(job, job.a.begin & -pack_size); }

// Some bands below the diagonal, or one that meets it.
template <Index Bands, Index Columns = tile_columns>
HWY_INLINE bool eliminate_bands(double* panel, Index width, Index row, Index column) {
  const Index end = std::min(width, row + pack_size);
  for (; column + Columns <= end; column += Columns) {
    Tile<Bands, Columns> tile(panel, width, row, column, column, panel);
    ARCQK_UNROLL for (Index j = 0; j < Columns; ++j) {
      double* own = panel + place_in_panel(row, column + j, width);
      double& diagonal = panel[place_in_panel(column + j, column + j, width)];
      Pack rest[Bands];
      ARCQK_UNROLL for (Index p = 0; p < Bands; ++p) {
        rest[p] = times_add(tile.sums[j][p], broadcast(-1), load(own + p * pack_size * width));
      }
      double inverse = diagonal;
      const bool is_pivot = Bands == 1 && column + j >= row;
      if (is_pivot) {
        store(rest[0], own);
        if (!(diagonal > 0) || std::isinf(diagonal)) return false;
        inverse = 1 / std::sqrt(diagonal);
      }
      ARCQK_UNROLL for (Index p = 0; p < Bands; ++p) {
        rest[p] = times(rest[p], broadcast(inverse));
        store(rest[p], own + p * pack_size * width);
      }
      ARCQK_UNROLL for (Index later = j + 1; later < Columns; ++later) {
        const Pack factor = broadcast(panel[place_in_panel(column + later, column + j, width)]);
        ARCQK_UNROLL for (Index p = 0; p < Bands; ++p) {
          tile.sums[later][p] = times_add(rest[p], factor, tile.sums[later][p]);
        }
      }
      if (is_pivot) diagonal = inverse;
    }
  }
  if constexpr (Columns > 1) {
    if (column < end) return eliminate_bands<Bands, (Columns + 1) / 2>(panel, width, row, column);
  }
  return true;
}

inline bool eliminate_panel(const PanelRows<double>& rows) {
  for (Index row = rows.begin; row < rows.end;) {
    if (tile_bands > 1 && row >= rows.width && row + (tile_bands - 1) * pack_size < rows.end) {
      eliminate_bands<tile_bands>(rows.panel, rows.width, row, 0);
      row += tile_bands * pack_size;
    } else {
      if (!eliminate_bands<1>(rows.panel, rows.width, row, 0)) return false;
      row += pack_size;
    }
  }
  return true;
}

// Entries ahead of a pass over the factor that are asked for. Each panel is too short a stream for
// the processor to notice.
constexpr Index panel_lookahead = 64 * pack_size;

inline void forward_panel(const PanelRows<const double>& rows, double* x, double* y) {
  const auto [panel, width, begin, end] = rows;
  for (Index row = begin; row < end; row += pack_size, y += pack_size) {
    const double* band = panel + row * width;
    const Index known = std::min(row, width);
    Pack even = broadcast(0);
    Pack odd = broadcast(0);
    Index k = 0;
    for (; k + 2 <= known; k += 2) {
      hwy::Prefetch(band + k * pack_size + panel_lookahead);
      hwy::Prefetch(band + (k + 1) * pack_size + panel_lookahead);
      even = times_add(load(band + k * pack_size), broadcast(x[k]), even);
      odd = times_add(load(band + (k + 1) * pack_size), broadcast(x[k + 1]), odd);
    }
    if (k < known) even = times_add(load(band + k * pack_size), broadcast(x[k]), even);
    Pack rest = times_add(add(even, odd), broadcast(-1), load(y));
    store(rest, y);
    // A lane is spoilt once its own column has passed.
    for (k = known; k < std::min(row + pack_size, width); ++k) {
      hwy::Prefetch(band + k * pack_size + panel_lookahead);
      x[k] = y[k - row] * band[k * pack_size + k - row];
      rest = times_add(load(band + k * pack_size), broadcast(-x[k]), rest);
      store(rest, y);
    }
  }
}

inline void backward_panel(const PanelRows<const double>& rows, double* x, double* y) {
  const auto [panel, width, begin, end] = rows;
  alignas(64) double sums[widest_panel * pack_size];  // by columns
  for (Index k = 0; k < width; ++k) store(broadcast(0), sums + k * pack_size);
  for (Index row = (end - 1) & -pack_size; row >= begin; row -= pack_size) {
    const double* band = panel + row * width;
    double* own = y + row - begin;
    for (Index k = std::min(row + pack_size, width) - 1; k >= row; --k) {
      const double* column = band + k * pack_size;
      hwy::Prefetch(column - panel_lookahead);
      double rest = x[k] - total(load(sums + k * pack_size));
      for (Index i = std::min(pack_size, end - row) - 1; i > k - row; --i)
        rest -= column[i] * own[i];
      own[k - row] = x[k] = rest * column[k - row];
    }
    if (row == 0) return;
    const Pack factor = load(own);
    for (Index k = std::min(row, width) * pack_size; (k -= pack_size) >= 0;) {
      hwy::Prefetch(band + k - panel_lookahead);
      store(times_add(load(band + k), factor, load(sums + k)), sums + k);
    }
  }
  for (Index k = 0; k < width; ++k) x[k] -= total(load(sums + k * pack_size));
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
