// The SIMD loops, as one table of plain functions for each instruction set.
//
// Each is serial and works on one block of rows. Its result depends on the instruction set, and
// never on alignment.
#pragma once

#include <arcqk/view.hpp>

#include <cstdint>
#include <string_view>
#include <vector>

#include "kernels/instructions.hpp"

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
template <class Real>
struct SlicesView {
  Index rows;
  const Slice* slices;
  const std::int32_t* indices;
  const Real* values;
  const std::uint16_t* order;   // the block's row in each place, or null if they are in order
  bool exceeds_caches = false;  // whether prefetching pays
};

inline constexpr Index largest_node = 6;

// Consecutive groups of unknowns.
struct Nodes {
  Index count = 0;
  Index size = 1;  // the most that one has
  Index unknowns = 0;
  const std::int32_t* starts = nullptr;  // null if all have that many

  [[nodiscard]] Index start(Index node) const {
    return starts != nullptr ? starts[node] : node * size;
  }
  [[nodiscard]] Index size_of(Index node) const { return start(node + 1) - start(node); }
};

// Dense blocks, each by rows, one row of them after the other. A pack may be read beyond the
// values.
template <class Real>
struct BlocksView {
  Nodes rows;
  Nodes columns;
  const Index* offsets;
  const std::int32_t* indices;
  const Real* values;
};

inline constexpr Index run_width = 4;
inline constexpr Index largest_run_group = 3;

// Compressed rows whose columns are cut into runs of up to run_width. The rows come in groups,
// which have the same runs, each of them whole.
struct RunPlace {
  std::int32_t run;
  std::int32_t slot;    // where it adds its part of a product with A'
  std::int32_t offset;  // in each row
};
struct RunsView {
  const double* values;
  Index value_count;
  const Index* offsets;  // of each row's values
  Index group_size;
  const Index* group_offsets;  // of each group's places
  const RunPlace* places;
};

// w = a A x + b u, and then sums += A'w unless that is null. Without x, sums += A'u; and without u
// either, the diagonal of A'A. x and the sums have run_width numbers for each run or slot.
struct RunsJob {
  double a;
  const double* x;
  double b;
  const double* u;
  double* w;
  double* sums;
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

// A panel of a Cholesky factor has at most this many columns. It is stored in bands of pack_size
// rows, each by columns, so that every kernel reads it in order. The last band ends in zeros, and
// the diagonal holds its entries' inverses.
constexpr Index widest_panel = 128;
constexpr Index place_in_panel(Index row, Index column, Index width) {
  return (row & -pack_size) * width + column * pack_size + (row & (pack_size - 1));
}

// Rows begin to end - 1 of a panel, where `begin` is the first of a band.
template <class Real>
struct PanelRows {
  Real* panel;
  Index width;
  Index begin;
  Index end;
};

// Subtracts A B' from the lower triangle of a later panel. A and B are rows of the source.
struct PanelUpdate {
  struct Rows {
    Index begin;
    Index end;
    const std::int32_t* places;  // of each, as a row or a column of the target
  };
  const double* source;
  Index width;
  Rows a;
  Rows b;
  double* target;
};

// C += factor A'B, for small blocks that are stored by rows. A and B have `depth` rows.
struct Block {
  const double* values;
  Index stride;
};
struct BlockProduct {
  Index rows;
  Index depth;
  double factor;
  Block a;
  Block b;
  double* c;
  Index c_stride;
};
inline constexpr Index widest_block = 12;

// The kernels that differ between A and |A|, the matrix of its entries' absolute values.
template <class Real>
struct SliceKernels {
  // y = A x, with y the block's own rows.
  void (*slices)(const SlicesView<Real>& a, const Real* x, Real* y);

  // The sum of values[k] * x[indices[k]] over whole packs.
  double (*row)(const Real* values, const std::int32_t* indices, Index packs, const Real* x);
};

// The kernels whose matrix and Krylov vectors may be floats; `begin` is then a multiple of twice
// pack_size. They compute in Real, unless they write doubles.
template <class Real>
struct StorageKernels {
  // Rows begin to end - 1 of a product fused with its recurrence. w may be u.
  ProductSums (*fused)(const DiagonalsView<Real>& a, const ProductTerms<Real>& terms, Index begin,
                       Index end);

  // Those rows' share of x'Ax. Reads no entry of x from `end` on.
  double (*form)(const DiagonalsView<Real>& a, const Real* x, Index begin, Index end);

  // `fused` and `form` at once, with x = w, and with the same bits.
  StepSums (*step)(const DiagonalsView<Real>& a, const ProductTerms<Real>& terms, Index begin,
                   Index end);

  // Those rows of y = |A| x.
  void (*absolute)(const DiagonalsView<Real>& a, const double* x, double* y, Index begin,
                   Index end);

  // Those rows of an accumulation. No output is an input.
  void (*accumulate)(const Accumulation<Real>& job, Index begin, Index end);

  // y = A x, or |A| x, for nodes begin to end - 1. y is their own rows, and may be written up to a
  // node beyond them.
  void (*blocks)(const BlocksView<Real>& a, const Real* x, Real* y, Index begin, Index end);
  void (*absolute_blocks)(const BlocksView<Real>& a, const Real* x, Real* y, Index begin,
                          Index end);

  SliceKernels<Real> slices;
  SliceKernels<Real> absolute_slices;

  // x'y
  double (*dot)(Index n, const Real* x, const Real* y);

  // out = a x + b y, returning out'z. Any of the four may be the same array.
  double (*combine)(Index n, double a, const Real* x, double b, const Real* y, Real* out,
                    const Real* z);

  // out_i = x_i y_i, returning out'z. Any of the four may be the same array.
  double (*multiply)(Index n, const Real* x, const Real* y, Real* out, const Real* z);
};

struct Kernels {
  const char* name;

  // As StorageKernels::combine, in doubles, where y and z are stored as floats.
  double (*combine_with_floats)(Index n, double a, const double* x, double b, const float* y,
                                double* out, const float* z);

  // d_i = a d_i + b inverse_i r_i, and then x += d unless x is null. With a = 0, d is not read.
  void (*relax)(Index n, double a, double b, const float* inverse, const float* r, float* d,
                float* x);

  // Rows begin to end - 1 of y = A x; `begin` is a multiple of pack_size.
  void (*diagonals)(const DiagonalsView<double>& a, const double* x, double* y, Index begin,
                    Index end);

  void (*update_panel)(const PanelUpdate& job);

  // Turns updated rows into the factor's, once those of the diagonal block above them are. Returns
  // false at a pivot that is not positive.
  bool (*eliminate_panel)(const PanelRows<double>& rows);

  // The two passes of a solve, where x goes with the columns and y with the rows from `begin` on,
  // in whole packs. Below the diagonal block they are y -= L x and x -= L'y. Rows that begin with
  // that block also solve with it: the first pass from y into x, and the second from x into both.
  void (*forward_panel)(const PanelRows<const double>& rows, double* x, double* y);
  void (*backward_panel)(const PanelRows<const double>& rows, double* x, double* y);

  // Entry k is for blocks of k + 1 columns.
  std::array<void (*)(const BlockProduct& job), widest_block> block_product;

  // On groups begin to end - 1.
  void (*runs)(const RunsView& a, const RunsJob& job, Index begin, Index end);

  // Executes a compiled formula on a file of registers, which starts on a cache line.
  void (*interpret)(std::span<const Run> runs, const Instruction* instructions, const double* table,
                    double* file);

  // The largest number in a register that holds no NaN.
  double (*largest_lane)(const double* values);

  // Copies rows of a table to registers; and adds registers to rows, one term after the other.
  void (*gather_rows)(const double* table, const TableRows& job, double* file);
  void (*scatter_rows)(const double* file, const TableRows& job, double* table);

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
