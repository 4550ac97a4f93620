// Any sparse matrix, in slices of eight rows whose packs suit the pattern at hand.
#pragma once

#include <vector>

#include "kernels/context.hpp"
#include "sparse/slice_planner.hpp"

namespace arcqk {

class SlicedLayout {
 public:
  explicit SlicedLayout(Context& context) : context_(context) {}

  // Takes a pattern without repeated entries.
  void analyze(const SortedRows& rows, Index column_count);

  // Takes new values, which the entries' sources point into.
  void refresh(ConstVector values);

  // y = A x, or |A| x.
  void multiply(const SliceKernels& kernels, ConstVector x, Vector y);

  // w = a A v + b u, returning w'z. Any two of u, w and z may be the same vector; v is not w.
  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w, ConstVector z);

  [[nodiscard]] Index product_bytes() const { return 8 * values_.size() + 4 * indices_.size(); }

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
  void multiply_pieces(const SliceKernels& kernels, const double* x);
  void multiply_block(const SliceKernels& kernels, Index block, const double* x, double* y) const;

  Context& context_;
  Index rows_ = 0;
  std::vector<Part> parts_;   // the blocks, then the pieces by row, then the arrays' ends
  std::vector<Index> costs_;  // of all blocks before each, in doubles moved
  Buffer<Slice> slices_;
  Buffer<std::int32_t> indices_;
  Buffer<Index> sources_;
  Buffer<double> values_;
  Buffer<std::uint16_t> order_;
  Buffer<double> sums_;  // one for each part
};

}  // namespace arcqk
