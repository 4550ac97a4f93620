#include "layouts/layout.hpp"

#include <cmath>

namespace arcqk {

// A sample of the values brings them near 1, whatever their units.
std::optional<double> Layout::round_to_floats() {
  if (largest_) return largest_;
  const ConstVector values = matrix_->rows().values;
  double sampled = 0;
  for (Index k = 0; k < length(values); k += length(values) / 1009 + 1)
    sampled = std::max(sampled, std::abs(values[k]));
  float_scale_ = sampled > 1e-100 && sampled < 1e100 ? std::ldexp(1.0, -std::ilogb(sampled)) : 1;
  const double largest = lay_out_floats();
  if (largest > 1e-12 && largest < 1e12) largest_ = largest / float_scale_;
  return largest_;
}

}  // namespace arcqk
