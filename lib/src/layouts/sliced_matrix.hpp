// Any sparse matrix, in slices of eight rows whose packs suit the pattern at hand.
#pragma once

#include <tuple>
#include <vector>

#include "kernels/context.hpp"
#include "layouts/slice_planner.hpp"
#include "storage/block_matrix.hpp"

namespace arcqk {

class SlicedMatrix {
 public:
  explicit SlicedMatrix(Context& context) : context_(context) {}

  // Takes a pattern of any shape, without repeated entries.
  void analyze(const SortedRows& rows, Index column_count);

  // Takes the pattern and the floats of a matrix of single entries that serves too few products to
  // repay a plan. Returns false if its rows differ too much in length for that.
  bool assign(const BlockMatrix& matrix);

  // Takes new values, which the entries' sources point into, times `scale`. For floats, returns the
  // largest magnitude.
  template <class Real = double>
  double refresh(ConstVector values, double scale = 1);

  // y = A x, or |A| x.
  template <class Real>
  void multiply(const Real* x, Real* y, bool is_absolute = false);

  // w = a A v + b u, returning w'z. Any two of u, w and z may be the same vector; v is not w.
  template <class Real>
  double multiply_add(double a, const Real* v, double b, const Real* u, Real* w, const Real* z);

  [[nodiscard]] Index product_bytes() const { return 8 * sources_.size() + 4 * indices_.size(); }

 private:
  // Where a part's arrays begin. A part is a block of rows, or a piece of a row too long for one.
  struct Part {
    Index row;
    Index slice;
    Index index;
    Index value;
    bool sorted;
  };

  [[nodiscard]] Index block_count() const { return length(costs_) - 1; }
  [[nodiscard]] Index block_end(Index block) const {
    return block + 1 < block_count() ? parts_[block + 1].row : rows_;
  }
  void store(std::vector<SlicePlan>& plans, Index blocks);
  template <class Real>
  void multiply_pieces(const SliceKernels<Real>& kernels, const Real* x);
  template <class Real>
  void multiply_block(const SliceKernels<Real>& kernels, Index block, const Real* x, Real* y) const;

  Context& context_;
  Index rows_ = 0;
  std::vector<Part> parts_;   // the blocks, then the pieces by row, then the arrays' ends
  std::vector<Index> costs_;  // of all blocks before each, in doubles moved
  Buffer<Slice> slices_;
  Buffer<std::int32_t> indices_;
  Buffer<Index> sources_;
  std::tuple<Buffer<double>, Buffer<float>> values_;
  Buffer<std::uint16_t> order_;
  Buffer<double> sums_;  // one for each part
};

}  // namespace arcqk
