// M^-1 = one V-cycle of algebraic multigrid.
#pragma once

#include "preconditioners/multigrid/hierarchy.hpp"
#include "preconditioners/preconditioner.hpp"

namespace arcqk {

class Multigrid final : public AbstractPreconditioner, public FloatInverse {
 public:
  // Given the `plain` one, whose first coarse functions are not smoothed, this is the smoothed one.
  explicit Multigrid(Context& context, const Multigrid* plain = nullptr)
      : context_(context), plain_(plain), hierarchy_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override {
    return lacks_matrix(problem);
  }
  void set_up() override { first_scale_ = 0, has_locality_ = true; }
  [[nodiscard]] std::optional<Costs> costs(const Curvature& at) const override;
  void build(const Curvature& at) override;
  double follow(const Curvature& at, double drift) override;
  [[nodiscard]] bool helps() const override { return fits_floats_; }
  void release() override { hierarchy_.clear(); }

  double solve(ConstVector r, Vector z) override;
  FloatInverse* float_inverse() override { return this; }
  double update_and_solve(double c, ConstFloats u, Floats r, Floats z) override;
  [[nodiscard]] ConstVector row_sizes() const override { return hierarchy_.row_sizes(); }

 private:
  [[nodiscard]] bool is_plain() const { return plain_ == nullptr; }
  double cycle(ConstFloats r, Floats z);

  Context& context_;
  const Multigrid* plain_;
  Hierarchy hierarchy_;
  Index face_ = 0;  // the version at the build
  bool had_springs_ = false;
  bool fits_floats_ = false;
  bool has_locality_ = true;  // as far as this solve has found
  double first_scale_ = 0;  // M resembles H times this throughout a solve; 0 before the first build
  std::array<Buffer<float>, 2> work_;
};

}  // namespace arcqk
