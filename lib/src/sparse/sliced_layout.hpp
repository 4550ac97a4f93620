// Any sparse matrix, in slices of eight rows whose packs suit the pattern at hand.
#pragma once

#include <vector>

#include "sparse/layout.hpp"
#include "sparse/slice_planner.hpp"

namespace arcqk {

class SlicedLayout final : public Layout {
 public:
  explicit SlicedLayout(Context& context) : context_(context) {}

  // As a symmetric matrix's layout it holds both triangles.
  bool analyze(const StoredMatrix& matrix, bool is_forced) override;
  void refresh(const StoredMatrix& matrix) override { refresh(matrix.matrix().values()); }
  void multiply(ConstVector x, Vector y) override { multiply(context_.kernels.product, x, y); }
  void multiply_absolute(ConstVector x, Vector y) override {
    multiply(context_.kernels.absolute_product, x, y);
  }
  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override {
    return multiply_add(a, v, b, u, w, v);
  }

  // Takes a pattern of any shape, without repeated entries.
  void analyze(const SortedRows& rows, Index column_count);

  // Takes new values, which the entries' sources point into.
  void refresh(ConstVector values);

  // w = a A v + b u, returning w'z. Any two of u, w and z may be the same vector; v is not w.
  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w, ConstVector z);

  [[nodiscard]] Index product_bytes() const override {
    return 8 * values_.size() + 4 * indices_.size();
  }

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
  void multiply(const SliceKernels& kernels, ConstVector x, Vector y);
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
