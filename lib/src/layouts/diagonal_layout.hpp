// Stencils and bands: the diagonals of one triangle, with no index for each entry.
#pragma once

#include <tuple>
#include <vector>

#include "layouts/layout.hpp"

namespace arcqk {

class DiagonalLayout final : public Layout, public OnePassOperator {
 public:
  explicit DiagonalLayout(Context& context) : context_(context) {}

  bool analyze(StoredMatrix& matrix, bool is_forced) override;
  void multiply(ConstVector x, Vector y) override;
  void multiply_absolute(ConstVector x, Vector y) override;
  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  double multiply_add(double a, ConstFloats v, double b, ConstFloats u, Floats w) override;
  OnePassOperator* one_pass() override { return this; }
  [[nodiscard]] Index product_bytes() const override { return 8 * length(offsets_) * size_; }

  StepSums lanczos_step(const ProductTerms<double>& terms) override;
  StepSums lanczos_step(const ProductTerms<float>& terms) override;
  double quadratic_form(const double* x) override;
  double quadratic_form(const float* x) override;

 private:
  void lay_out_doubles() override;
  double lay_out_floats() override;

  template <class Real>
  double fused(const ProductTerms<Real>& terms);
  template <class Real>
  StepSums step(const ProductTerms<Real>& terms);
  template <class Real>
  double form(const Real* x);
  template <class Real>
  double lay_out(double scale);
  template <class Real>
  DiagonalsView<Real> view();
  template <class Real, class Kernel>
  void multiply_with(Kernel kernel, ConstVector x, Vector y);
  [[nodiscard]] Index work() const { return size_ * (length(offsets_) + 3); }

  Context& context_;
  Index size_ = 0;
  std::vector<Index> offsets_;
  std::tuple<Buffer<double>, Buffer<float>> values_;

  struct BlockSums {
    StepSums sums;
    bool deferred;
  };
  Buffer<BlockSums> blocks_;
};

}  // namespace arcqk
