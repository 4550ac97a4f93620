// Any symmetric matrix: both triangles, in slices.
#pragma once

#include "kernels/vectors.hpp"
#include "layouts/layout.hpp"
#include "layouts/sliced_matrix.hpp"

namespace arcqk {

class SlicedLayout final : public Layout {
 public:
  explicit SlicedLayout(Context& context) : context_(context), slices_(context) {}

  bool analyze(StoredMatrix& matrix, bool /*is_forced*/) override {
    const FullRows full = matrix.full_rows();
    SortedRows rows{Buffer<Index>(full.rows() + 1), Buffer<Entry>(full.offsets.back())};
    context_.executor.for_each(full.rows() + 1, 2 * full.rows(),
                               [&](Index i) { rows.offsets[i] = full.offsets[i]; });
    context_.executor.for_each(rows.entries.size(), 3 * rows.entries.size(), [&](Index k) {
      rows.entries[k] = {full.columns[k], full.source(k)};
    });
    slices_.analyze(rows, full.rows());
    return true;
  }

  void multiply(ConstVector x, Vector y) override {
    need_doubles();
    slices_.multiply(x.data(), y.data());
  }

  void multiply_absolute(ConstVector x, Vector y) override {
    if (has_floats()) {
      through_floats(context_, x, y, 1 / float_scale(), work_, [&](ConstFloats in, Floats out) {
        slices_.multiply(in.data(), out.data(), true);
      });
    } else {
      need_doubles();
      slices_.multiply(x.data(), y.data(), true);
    }
  }

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override {
    need_doubles();
    return slices_.multiply_add(a, v.data(), b, u.data(), w.data(), v.data());
  }

  double multiply_add(double a, ConstFloats v, double b, ConstFloats u, Floats w) override {
    return slices_.multiply_add(a / float_scale(), v.data(), b, u.data(), w.data(), v.data());
  }

  [[nodiscard]] Index product_bytes() const override { return slices_.product_bytes(); }

 private:
  void lay_out_doubles() override { slices_.refresh(matrix().rows().values); }
  double lay_out_floats() override {
    return slices_.refresh<float>(matrix().rows().values, float_scale());
  }

  Context& context_;
  SlicedMatrix slices_;
  std::array<Buffer<float>, 2> work_;
};

}  // namespace arcqk
