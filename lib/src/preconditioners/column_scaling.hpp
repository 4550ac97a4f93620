// M = the diagonal of J'J, which makes a solve indifferent to the units of each unknown.
#pragma once

#include "preconditioners/preconditioner.hpp"

namespace arcqk {

// A column's squared length may rise at once, but keeps a share of its value from one iterate to
// the next. Otherwise an unknown whose column fades would be free to run off, and its column to
// fade further; and if it never fell, an unknown that has far to go would crawl. Nor does it stay
// so far above the column that inner solves lose sight of the unknown.
inline double remembered_square(double last, double share, double now) {
  return std::min({std::max(share * last, now), now > 0 ? 1e10 * now : HUGE_VAL, 1e300});
}

// A column of zeros says nothing about its unknown's scale.
inline bool is_zero_column(double square) { return square < 1e-300; }

class ColumnScaling final : public AbstractPreconditioner {
 public:
  explicit ColumnScaling(Context& context) : context_(context) {}

  void set_up() override { is_first_ = true; }
  void build(const Curvature& at) override;
  double solve(ConstVector r, Vector z) override {
    return multiply_entries(context_, inverse_, r, z, r);
  }

 private:
  Context& context_;
  bool is_first_ = true;
  Buffer<double> squares_;
  Buffer<double> inverse_;
};

}  // namespace arcqk
