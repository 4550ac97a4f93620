// A small fit's start is often far too small in its amplitudes and offsets, which the residuals
// follow linearly however far they go. A step that sets those throws the rates and widths away, so
// these wait for it.
#pragma once

#include "models/recklessness.hpp"
#include "parallel/small_problem.hpp"

namespace arcqk {

// Writes d without each entry that throws its parameter, and for which is_linear(that entry alone,
// as a step) is false. Returns whether there was one, beside a linear one that grows to twice the
// `largest` size that it has had.
template <class IsLinear>
bool take_back_parameters(ConstVector x, ConstVector largest, ConstVector d, Vector rest,
                          const IsLinear& is_linear) {
  constexpr double great_growth = 2;
  const auto grows = [&](Index j) { return std::abs(x[j] + d[j]) > great_growth * largest[j]; };
  bool has_growth = false;
  for (Index j = 0; j < length(d); ++j) has_growth |= grows(j);
  if (!std::exchange(has_growth, false)) return false;
  for (Index j = 0; j < length(d); ++j) {
    rest[j] = d[j];
    if (!is_thrown(x.subspan(j, 1), d.subspan(j, 1))) continue;
    std::array<double, most_small_unknowns> alone{};
    alone[j] = d[j];
    if (is_linear(ConstVector(alone).first(d.size()))) {
      has_growth |= grows(j);
    } else {
      rest[j] = 0;
    }
  }
  return has_growth && !std::ranges::equal(rest, d);
}

}  // namespace arcqk
