// M^-1 = one V-cycle of algebraic multigrid, which is rebuilt only when that pays.
#pragma once

#include "preconditioners/multigrid/hierarchy.hpp"
#include "preconditioners/preconditioner.hpp"

namespace arcqk {

class Multigrid final : public AbstractPreconditioner, public FloatInverse {
 public:
  explicit Multigrid(Context& context) : context_(context), hierarchy_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override {
    return lacks_matrix(problem);
  }
  void set_up() override { first_scale_ = waste_ = roughness_ = 0, is_plain_ = true; }
  BreakEven break_even(const Curvature& at) override;
  [[nodiscard]] double step_cost(const Curvature& at) const override;
  bool update(const Curvature& at) override;
  void follow_face(const Curvature& at) override { update(at); }

  double solve(ConstVector r, Vector z) override;
  FloatInverse* float_inverse() override { return this; }
  double update_and_solve(double c, ConstFloats u, Floats r, Floats z) override;
  [[nodiscard]] ConstVector row_sizes() const override { return hierarchy_.row_sizes(); }

 private:
  bool is_stale(const Curvature& at);

  Context& context_;
  Hierarchy hierarchy_;
  Index face_ = 0;  // the version at the build
  bool had_springs_ = false;
  bool is_plain_ = true;
  double roughness_ = 0;    // cycles beyond those that a good hierarchy takes
  double first_scale_ = 0;  // M resembles H times this throughout a solve; 0 before the first build
  double best_rate_ = 0;    // cycles for each factor of e in the residual, since the build
  double waste_ =
      0;  // cycles beyond that rate; before the first build, products that it would have saved
  std::array<Buffer<float>, 2> work_;
};

}  // namespace arcqk
