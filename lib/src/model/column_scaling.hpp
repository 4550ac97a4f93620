// M = the diagonal of J'J, which makes a solve indifferent to the units of each unknown.
//
// As More proposed for Levenberg-Marquardt, an entry remembers its larger values. Otherwise an
// unknown whose column fades would be free to run off, and its column fade further.
#pragma once

#include "model/jacobian.hpp"

namespace arcqk {

class ColumnScaling final : public Metric {
 public:
  explicit ColumnScaling(Context& context) : context_(context) {}

  // Begins a solve with n unknowns.
  void begin(Index n);

  // Takes in the Jacobian at a new iterate.
  void update(Jacobian& jacobian);

  double solve(ConstVector r, Vector z) override {
    return multiply_entries(context_, inverse_, r, z, r);
  }

 private:
  Context& context_;
  Buffer<double> squares_;
  Buffer<double> inverse_;
};

}  // namespace arcqk
