#include "objective/noise.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace arcqk {
namespace {

// An estimate of the noise is allowed this factor: over the rounding of a sum, and over its share
// of an f that has fallen since it was measured.
constexpr double slack = 100;

// Differences of noise grow so many times in two orders, while those of a smooth f fall. The median
// third difference, times the second number, is about eight deviations of a change in f.
constexpr double growth = 3.6;
constexpr double to_deviations = 4;

}  // namespace

// f is taken for a sum of n terms. Measured noise may be a share of f, so it falls when f does.
double Noise::at(double objective) const {
  const double size = std::abs(objective);
  const double rounding =
      slack * std::numeric_limits<double>::epsilon() * std::sqrt(unknowns_) * size;
  const double share = slack * size < measured_at_ ? slack * size / measured_at_ : 1;
  return std::max(rounding, share * measured_);
}

void Noise::raise(double noise, double objective) {
  measured_ = std::max(noise, at(objective));
  measured_at_ = std::abs(objective);
}

// A kink or a jump spoils at most three of the seven third differences, so their median ignores it.
void Noise::measure(Samples table, double most) {
  constexpr int count = std::tuple_size_v<Samples>;
  const double objective = table[0];
  const double typical = std::abs(table[count / 2]);
  int length = count;
  const auto median_after = [&](int differencings) {
    for (; differencings > 0; --differencings, --length) {
      for (int j = 0; j + 1 < length; ++j) table[j] = table[j + 1] - table[j];
    }
    auto sizes = table;
    for (double& size : sizes) size = std::abs(size);
    std::fill(sizes.begin() + length, sizes.end(), HUGE_VAL);
    std::ranges::nth_element(sizes, sizes.begin() + length / 2);
    return sizes[length / 2];
  };
  double lower = median_after(3);
  for (const double deviations : {to_deviations, to_deviations / growth}) {
    const double higher = median_after(2);
    if (higher >= lower / 2 && lower <= most) {
      // The noise of a sum of squares goes with its root, and that may be far larger on the way.
      const double share = std::fmin((std::abs(objective) + lower) / typical, 1.0);
      return raise(deviations * lower * std::sqrt(share), objective);
    }
    lower = higher;
  }
}

}  // namespace arcqk
