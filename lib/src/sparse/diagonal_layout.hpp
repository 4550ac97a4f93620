// Stencils and bands: the diagonals of one triangle, with no index for each entry.
#pragma once

#include <vector>

#include "kernels/context.hpp"
#include "sparse/cholmod_matrix.hpp"

namespace arcqk {

// What a whole Lanczos step learns about its new vector w.
struct StepSums {
  double ww;   // w'w
  double waw;  // w'Aw
};

class DiagonalLayout {
 public:
  explicit DiagonalLayout(Context& context) : context_(context) {}

  // Takes the pattern of a stored lower triangle, or returns false if it has too many diagonals,
  // or if they would hold more than `most_padding` times its entries.
  bool analyze(const CholmodMatrix& lower, double most_padding);

  // Takes new values for that pattern.
  void refresh(const CholmodMatrix& lower);

  // y = A x, or |A| x.
  void multiply(const ProductKernels& kernels, ConstVector x, Vector y);

  // w = a A v + b u + c v, returning v'w.
  double multiply_add(const ProductTerms& terms);

  // The same, and w'Aw while the matrix's rows are still in the cache. With it the next step of
  // Lanczos needs no second pass over its vectors.
  StepSums whole_step(const ProductTerms& terms);

  // x'Ax
  double quadratic_form(ConstVector x);

  [[nodiscard]] Index product_bytes() const;

 private:
  [[nodiscard]] DiagonalsView view() const;
  [[nodiscard]] Index work() const { return size_ * (length(offsets_) + 3); }

  Context& context_;
  Index size_ = 0;
  std::vector<Index> offsets_;
  Buffer<double> values_;

  struct BlockSums {
    StepSums sums;
    bool deferred;
  };
  Buffer<BlockSums> blocks_;
};

}  // namespace arcqk
