// A step may lower f through some parameters while it throws another far off, onto a bound or to
// where it stops mattering. The residuals then change in a way that J did not foresee.
#pragma once

#include <cmath>

#include "base/buffer.hpp"

namespace arcqk {

// Whether a step moves some parameter by about its whole size.
inline bool is_thrown(ConstVector x, ConstVector d) {
  constexpr double far = 0.9;
  for (Index j = 0; j < length(x); ++j) {
    if (std::abs(d[j]) > far * std::abs(x[j])) return true;
  }
  return false;
}

// From the squares of the change that J foresaw, and of the rest.
constexpr bool is_foreseen(double foreseen, double rest) {
  constexpr double most_share = 0.1;
  return rest <= most_share * foreseen;
}

}  // namespace arcqk
