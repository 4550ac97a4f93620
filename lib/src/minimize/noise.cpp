#include "minimize/noise.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {

// f is taken for a sum of n terms. Measured noise may be a share of f, so it falls when f does.
double Noise::at(double objective) const {
  const auto n = static_cast<double>(context_.communicator.unknowns());
  const double size = std::abs(objective);
  const double rounding = 100 * std::numeric_limits<double>::epsilon() * std::sqrt(n) * size;
  const double share = 100 * size < measured_at_ ? 100 * size / measured_at_ : 1;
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
  // Differences of noise grow 3.6 times in two orders. Those of a smooth f fall.
  double lower = median_after(3);
  for (const double deviations : {4.0, 4 / 3.6}) {  // about eight, of a difference of two values
    const double higher = median_after(2);
    if (higher >= lower / 2 && lower <= most) return raise(deviations * lower, point.objective);
    lower = higher;
  }
}

}  // namespace arcqk
