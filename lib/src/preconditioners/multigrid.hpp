// M^-1 = one V-cycle of algebraic multigrid.
#pragma once

#include "preconditioners/multigrid/hierarchy.hpp"
#include "preconditioners/preconditioner.hpp"

namespace arcqk {

class Multigrid final : public AbstractPreconditioner, public FloatInverse {
 public:
  // `is_plain` is as in Hierarchy.
  Multigrid(Context& context, bool is_plain)
      : context_(context), is_plain_(is_plain), hierarchy_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override {
    return lacks_matrix(problem);
  }
  void set_up() override { first_scale_ = 0; }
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
  double cycle(ConstFloats r, Floats z);

  Context& context_;
  bool is_plain_;
  Hierarchy hierarchy_;
  Index face_ = 0;  // the version at the build
  bool had_springs_ = false;
  bool fits_floats_ = false;
  double first_scale_ = 0;  // M resembles H times this throughout a solve; 0 before the first build
  std::array<Buffer<float>, 2> work_;
};

}  // namespace arcqk
