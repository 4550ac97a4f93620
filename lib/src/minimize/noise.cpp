#include "minimize/noise.hpp"

#include "kernels/vectors.hpp"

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
  const auto n = static_cast<double>(context_.communicator.unknowns());
  const double size = std::abs(objective);
  const double rounding = slack * std::numeric_limits<double>::epsilon() * std::sqrt(n) * size;
  const double share = slack * size < measured_at_ ? slack * size / measured_at_ : 1;
  return std::max(rounding, share * measured_);
}

// A kink or a jump spoils at most three of the seven third differences, so their median ignores it.
void Noise::measure(Model& model, const Point& point, ConstVector d, double most, Vector work) {
  constexpr int count = 10;
  std::array<double, count> table{point.objective};
  for (int j = 1; j < count; ++j) {
    model.box().step(point.x, j / (count - 0.5), d, work);
    context_.monitor.before_objective();
    table[j] = model.probe_objective(work);
    if (!std::isfinite(table[j])) return;
  }
  const double typical = std::abs(table[count / 2]);
  int length = count;
  const auto median_after = [&](int differencings) {
    for (; differencings > 0; --differencings, --length) {
      for (int j = 0; j + 1 < length; ++j) table[j] = table[j + 1] - table[j];
    }
    auto sizes = table;
    for (double& size : sizes) size = std::abs(size);
    std::sort(sizes.begin(), sizes.begin() + length);
    return sizes[length / 2];
  };
  double lower = median_after(3);
  for (const double deviations : {to_deviations, to_deviations / growth}) {
    const double higher = median_after(2);
    if (higher >= lower / 2 && lower <= most) {
      // The noise of a sum of squares goes with its root, and that may be far larger on the way.
      const double share = std::fmin((std::abs(point.objective) + lower) / typical, 1.0);
      return raise(deviations * lower * std::sqrt(share), point.objective);
    }
    lower = higher;
  }
}

}  // namespace arcqk
