// Hessians with 2 to 6 unknowns a node: dense blocks, with one index for each.
#pragma once

#include "layouts/layout.hpp"

namespace arcqk {

class BlockLayout final : public Layout {
 public:
  explicit BlockLayout(Context& context) : context_(context) {}

  static bool pays(StoredMatrix& matrix);

  bool analyze(StoredMatrix& matrix, bool is_forced) override;
  void multiply(ConstVector x, Vector y) override { multiply_add(1, x, 0, x, y); }
  void multiply_absolute(ConstVector x, Vector y) override;
  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  double multiply_add(double a, ConstFloats v, double b, ConstFloats u, Floats w) override;
  [[nodiscard]] const BlockMatrix* blocks() const override { return &blocks_; }
  [[nodiscard]] Index product_bytes() const override {
    return blocks_.indices.size() * (8 * blocks_.block_size() + 4);
  }

 private:
  void lay_out_doubles() override;
  double lay_out_floats() override;

  Context& context_;
  BlockMatrix blocks_;
  std::array<Buffer<float>, 2> work_;
};

}  // namespace arcqk
