// Stencils and bands: the diagonals of one triangle, with no index for each entry.
#pragma once

#include <optional>
#include <tuple>
#include <vector>

#include "kernels/context.hpp"
#include "sparse/cholmod_matrix.hpp"

namespace arcqk {

class DiagonalLayout {
 public:
  explicit DiagonalLayout(Context& context) : context_(context) {}

  // Takes the pattern of a stored lower triangle, or returns false if it has too many diagonals,
  // or if they would hold more than `most_padding` times its entries.
  bool analyze(const CholmodMatrix& lower, double most_padding);

  // Takes new values for that pattern; `lower` must outlive their use. They are laid out in double
  // precision when that is first needed.
  void refresh(const CholmodMatrix& lower);

  // Lays those values out in single precision, for the steps with Real = float. Returns the largest
  // in magnitude, or nothing if that is too far from 1 for a float's range.
  std::optional<double> narrow();

  // y = A x
  void multiply(ConstVector x, Vector y);

  // y = |A| x, to single precision after narrow().
  void multiply_absolute(ConstVector x, Vector y);

  // w = a A v + b u + c v, returning v'w.
  double multiply_add(const ProductTerms<double>& terms);

  // The same, and w'Aw while the matrix's rows are still in the cache. With it the next step of
  // Lanczos needs no second pass over its vectors.
  template <class Real>
  StepSums whole_step(const ProductTerms<Real>& terms);

  // x'Ax
  template <class Real>
  double quadratic_form(const Real* x);

  [[nodiscard]] Index product_bytes() const;

 private:
  template <class Real>
  struct Values {
    Buffer<Real> entries;
    bool is_current = false;
  };

  template <class Real>
  double lay_out(Values<Real>& values);
  template <class Real>
  DiagonalsView<Real> view();
  template <class Real, class Kernel>
  void multiply_with(Kernel kernel, ConstVector x, Vector y);
  [[nodiscard]] Index work() const { return size_ * (length(offsets_) + 3); }

  Context& context_;
  const CholmodMatrix* lower_ = nullptr;
  Index size_ = 0;
  std::vector<Index> offsets_;
  std::tuple<Values<double>, Values<float>> values_;

  struct BlockSums {
    StepSums sums;
    bool deferred;
    double largest;
  };
  Buffer<BlockSums> blocks_;
};

}  // namespace arcqk
