#include "layouts/block_layout.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {

// Slices serve a dense matrix better than blocks do, and one that stays in the cache no worse.
bool BlockLayout::pays(StoredMatrix& matrix) {
  constexpr Index least_entries = 100'000;
  constexpr Index sparsity = 8;
  const Index n = matrix.rows().rows();
  const Index entries = 2 * matrix.triangle_entries() - n;
  return entries >= least_entries && entries < n * n / sparsity && matrix.nodes().size > 1;
}

bool BlockLayout::analyze(StoredMatrix& matrix, bool is_forced) {
  if (!(is_forced ? matrix.nodes().size > 1 : pays(matrix))) return false;
  blocks_.set_pattern(context_.executor, matrix.full_rows(), matrix.nodes());
  return true;
}

void BlockLayout::lay_out_doubles() {
  blocks_.set_values<double>(context_.executor, matrix().full_rows(), 1);
}

double BlockLayout::lay_out_floats() {
  return blocks_.set_values<float>(context_.executor, matrix().full_rows(), float_scale());
}

void BlockLayout::multiply_absolute(ConstVector x, Vector y) {
  if (!has_floats()) {
    need_doubles();
    blocks_.multiply_add(context_, 1, x.data(), 0, x.data(), y.data(), y.data(), true);
    return;
  }
  through_floats(context_, x, y, 1 / float_scale(), work_, [&](ConstFloats in, Floats out) {
    blocks_.multiply_add(context_, 1, in.data(), 0, in.data(), out.data(), out.data(), true);
  });
}

double BlockLayout::multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) {
  need_doubles();
  return blocks_.multiply_add(context_, a, v.data(), b, u.data(), w.data(), v.data());
}

double BlockLayout::multiply_add(double a, ConstFloats v, double b, ConstFloats u, Floats w) {
  return blocks_.multiply_add(context_, a / float_scale(), v.data(), b, u.data(), w.data(),
                              v.data());
}

}  // namespace arcqk
