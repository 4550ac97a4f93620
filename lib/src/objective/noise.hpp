// How large a change in f may be rounding.
//
// The size of f gives a first guess. Where its terms cancel, or it is computed in floats or by an
// inner solve, the noise is far larger, and is measured as in More and Wild's ECnoise: differences
// of a high order along a short step cancel a smooth function, and leave the noise.
#pragma once

#include <arcqk/view.hpp>

#include <array>

namespace arcqk {

class Noise {
 public:
  // f at equal distances along a line, from the point in question on.
  using Samples = std::array<double, 10>;

  explicit Noise(Index unknowns = 0) : unknowns_(static_cast<double>(unknowns)) {}

  [[nodiscard]] double at(double objective) const;

  // Takes note of at least this much noise, where f has that value.
  void raise(double noise, double objective);

  // What seems to exceed `most` is taken for the shape of f.
  void measure(Samples table, double most);

 private:
  double unknowns_;
  double measured_ = 0;
  double measured_at_ = 0;  // |f| there
};

}  // namespace arcqk
