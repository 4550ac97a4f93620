// How large a change in f may be rounding.
//
// The size of f gives a first guess. Where its terms cancel, or it is computed in floats or by an
// inner solve, the noise is far larger, and is measured as in More and Wild's ECnoise: differences
// of a high order along a short step cancel a smooth function, and leave the noise.
#pragma once

#include "models/model.hpp"

namespace arcqk {

class Noise {
 public:
  explicit Noise(Context& context) : context_(context) {}

  void begin() { measured_ = 0, measured_at_ = 0; }

  [[nodiscard]] double at(double objective) const;

  // Takes note of at least this much noise, where f has that value.
  void raise(double noise, double objective) {
    measured_ = std::max(noise, at(objective)), measured_at_ = std::abs(objective);
  }

  // Evaluates f at several points between x and x + d, in `work`. What seems to exceed
  // `most` is taken for the shape of f.
  void measure(Model& model, const Point& point, ConstVector d, double most, Vector work);

 private:
  Context& context_;
  double measured_ = 0;
  double measured_at_ = 0;  // |f| there
};

}  // namespace arcqk
