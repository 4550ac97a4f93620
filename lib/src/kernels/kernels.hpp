// The SIMD loops, as one table of plain functions for each instruction set.
//
// Each is serial and works on one block of rows. Its result depends on the instruction set, and
// never on alignment.
#pragma once

#include <arcqk/view.hpp>

#include <cstdint>
#include <string_view>
#include <vector>

namespace arcqk {

// Kernels work on packs of this many doubles, whatever the width of the machine's registers.
inline constexpr Index pack_size = 8;

// A symmetric matrix by the diagonals of its lower triangle:
// values[k * stride + i] = A(i, i - offsets[k]), and 0 where there is no such entry.
template <class Real>
struct DiagonalsView {
  Index size;
  Index count;
  const Index* offsets;  // ascending from offsets[0] = 0
  const Real* values;
  Index stride;
};

// Eight rows, as packs that hold one entry of each row. The packs come in this order.
struct Slice {
  std::uint16_t runs;        // one index j: the rows meet columns j to j + 7
  std::uint16_t broadcasts;  // one index j: all rows meet column j
  std::uint16_t gathers;     // eight indices
  // What is left of rows much longer than the others. Each has two indices, its row in the slice
  // and its number of packs, and then that many packs, along the row, with eight indices each.
  std::uint16_t tails;
};

// The slices of a block of rows, with their indices and values one after the other.
struct SlicesView {
  Index rows;
  const Slice* slices;
  const std::int32_t* indices;
  const double* values;
  const std::uint16_t* order;   // the block's row in each place, or null if they are in order
  bool exceeds_caches = false;  // whether prefetching pays
};

// w = a A v + b u + c v
template <class Real>
struct ProductTerms {
  double a;
  const Real* v;
  double b;
  const Real* u;
  double c;
  Real* w;
};

struct ProductSums {
  double vw;  // v'w
  double ww;  // w'w
};

// What a whole Lanczos step learns about its new vector w.
struct StepSums {
  double ww;   // w'w
  double waw;  // w'Aw
};

// outputs[c] += sum over j of coefficients[c * input_count + j] * inputs[j]
template <class Real>
struct Accumulation {
  const Real* const* inputs;
  Index input_count;
  double* const* outputs;
  Index output_count;
  const double* coefficients;
};

// C = A B', all stored by columns, with A rows by depth and B columns by depth. The rows are
// rounded up to whole packs, which are read from A and written to C.
struct PanelProduct {
  Index rows;
  Index columns;
  Index depth;
  const double* a;
  Index a_stride;
  const double* b;
  Index b_stride;
  double* c;
  Index c_stride;
};

// Those that differ between A and |A|, the matrix of its entries' absolute values.
struct SliceKernels {
  // y = A x, with y the block's own rows.
  void (*slices)(const SlicesView& a, const double* x, double* y);

  // The sum of values[k] * x[indices[k]] over whole packs.
  double (*row)(const double* values, const std::int32_t* indices, Index packs, const double* x);
};

// Those whose matrix and Krylov vectors may be floats; `begin` is then a multiple of twice
// pack_size. The first three compute in Real, and the others in double.
template <class Real>
struct StorageKernels {
  // Rows begin to end - 1 of a product fused with its recurrence. w may be u.
  ProductSums (*fused)(const DiagonalsView<Real>& a, const ProductTerms<Real>& terms, Index begin,
                       Index end);

  // Those rows' share of x'Ax. Reads no entry of x from `end` on.
  double (*form)(const DiagonalsView<Real>& a, const Real* x, Index begin, Index end);

  // Both at once, with x = w, and with the same bits.
  StepSums (*step)(const DiagonalsView<Real>& a, const ProductTerms<Real>& terms, Index begin,
                   Index end);

  // Those rows of y = |A| x.
  void (*absolute)(const DiagonalsView<Real>& a, const double* x, double* y, Index begin,
                   Index end);

  // Those rows of an accumulation. No output is an input.
  void (*accumulate)(const Accumulation<Real>& job, Index begin, Index end);
};

struct Kernels {
  const char* name;

  // x'y
  double (*dot)(Index n, const double* x, const double* y);

  // out = a x + b y, returning out'z. Any of the four may be the same array.
  double (*combine)(Index n, double a, const double* x, double b, const double* y, double* out,
                    const double* z);

  // out_i = x_i y_i, returning out'z. Any of the four may be the same array.
  double (*multiply)(Index n, const double* x, const double* y, double* out, const double* z);

  // Rows begin to end - 1 of y = A x; `begin` is a multiple of pack_size.
  void (*diagonals)(const DiagonalsView<double>& a, const double* x, double* y, Index begin,
                    Index end);

  void (*panel_product)(const PanelProduct& job);

  SliceKernels product;
  SliceKernels absolute_product;
  StorageKernels<double> in_double;
  StorageKernels<float> in_single;

  template <class Real>
  [[nodiscard]] const StorageKernels<Real>& stored_as() const {
    if constexpr (sizeof(Real) == sizeof(double))
      return in_double;
    else
      return in_single;
  }
};

// The tables that this processor can run, best first; the last is "scalar".
const std::vector<const Kernels*>& supported_kernels();

// The table of that name, the best for "auto", or null.
const Kernels* find_kernels(std::string_view name);

}  // namespace arcqk
