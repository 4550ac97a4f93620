// A process that builds an orthonormal basis v_0, v_1, ... of a Krylov space, which does not depend
// on the shift.
#pragma once

#include <arcqk/view.hpp>

namespace arcqk {

// Basis vectors are kept unnormalised, which saves a pass over each: v = scale * (what is kept).
struct ProcessStart {
  double norm;   // of the system's right-hand side, which is norm * v_0; if 0, nothing may follow
  double alpha;  // Golub-Kahan's first; unused by Lanczos
  double scale;  // of v_0

  // Whether the process keeps its vectors as floats, at the start of the memory that it is given.
  bool is_single = false;
};

// The new entries of the projected matrix after step j. For Lanczos they are delta_j and
// beta_(j+1); for Golub-Kahan, beta_(j+1) and alpha_(j+1). If `second` is 0, nothing may follow.
struct ProcessStep {
  double first;
  double second;
  double scale;  // of v_(j+1)
};

// The entries of a kept vector.
template <class Real>
const Real* entries_of(ConstVector memory) {
  return reinterpret_cast<const Real*>(memory.data());
}
template <class Real>
Real* entries_of(Vector memory) {
  return reinterpret_cast<Real*>(memory.data());
}

// Both functions stop the solve with Status::non_finite rather than return NaN.
class Process {
 public:
  virtual ~Process() = default;

  // Writes v_0. May be called again, to repeat the process.
  virtual ProcessStart start(Vector first) = 0;

  // Writes v_(j+1), given v_(j-1) and v_j as this process wrote them, and counts one product. At
  // j = 0, `previous` is `current`.
  virtual ProcessStep advance(ConstVector previous, ConstVector current, Vector next) = 0;
};

}  // namespace arcqk
