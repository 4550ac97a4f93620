// A process that builds an orthonormal basis v_0, v_1, ... of a Krylov space, which does not depend
// on the shift.
#pragma once

#include <arcqk/view.hpp>

#include <variant>

namespace arcqk {

// Basis vectors are kept unnormalised, which saves a pass over each: v = scale * (what is kept).
using BasisVector = std::variant<std::span<double>, std::span<float>>;

struct ProcessStart {
  double norm = 0;   // the right-hand side is norm * v_0; if 0, nothing may follow
  double alpha = 0;  // Golub-Kahan's alpha_0
  double scale = 0;  // of v_0
};

// The new entries of the projected matrix after step j.
struct ProcessStep {
  double delta = 0;  // Lanczos's delta_j
  double beta = 0;   // Lanczos's or Golub-Kahan's beta_(j+1)
  double alpha = 0;  // Golub-Kahan's alpha_(j+1)
  double scale = 0;  // of v_(j+1); if 0, there is none, and nothing may follow
};

// Both functions stop the solve with Status::non_finite rather than return NaN.
class Process {
 public:
  virtual ~Process() = default;

  // Whether its vectors are to be floats.
  [[nodiscard]] virtual bool is_single() const { return false; }

  // Writes v_0. May be called again, to repeat the process.
  virtual ProcessStart start(BasisVector first) = 0;

  // Writes v_(j+1), given v_(j-1) and v_j as this process wrote them, and counts one product. At
  // j = 0, `previous` is `current`.
  virtual ProcessStep advance(BasisVector previous, BasisVector current, BasisVector next) = 0;
};

}  // namespace arcqk
