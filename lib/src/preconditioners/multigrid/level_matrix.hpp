// A matrix of the hierarchy. It is built by blocks, and single entries then move to slices.
#pragma once

#include "layouts/sliced_matrix.hpp"

namespace arcqk {

struct LevelMatrix {
  BlockMatrix blocks;
  std::unique_ptr<SlicedMatrix> slices;

  // Says that only products will follow.
  void settle(Context& context) {
    if (blocks.block_size() != 1 || blocks.indices.size() == 0) return;
    slices = std::make_unique<SlicedMatrix>(context);
    if (slices->assign(blocks)) {
      blocks = {};
    } else {
      slices.reset();
    }
  }

  // w = a A v + b u
  void multiply_add(Context& context, double a, ConstFloats v, double b, ConstFloats u, Floats w) {
    if (slices) {
      slices->multiply_add(a, v.data(), b, u.data(), w.data(), w.data());
    } else {
      blocks.multiply_add(context, a, v.data(), b, u.data(), w.data(), w.data());
    }
  }
};

}  // namespace arcqk
