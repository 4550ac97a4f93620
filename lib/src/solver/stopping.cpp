#include "solver/stopping.hpp"

#include <algorithm>
#include <cmath>

namespace arcqk {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

}  // namespace

void StoppingTest::begin(const Options& options, const DefaultTolerances& defaults,
                         const Point& start, double x_norm, Index n) {
  const double atol = options.atol.value_or(defaults.atol);
  tolerance_ = atol + options.rtol.value_or(defaults.rtol) * start.gradient_norm;
  aim_ = options.rtol ? tolerance_
                      : std::min(tolerance_, std::max(options.atol.value_or(0), defaults.aim));
  best_objective_ = initial_objective_ = start.objective;
  best_gradient_norm_ = initial_gradient_norm_ = start.gradient_norm;
  initial_size_ = std::max(x_norm, 1.0);
  n_ = static_cast<double>(n);
  idle_iterations_ = rejections_ = 0;
}

// f is taken for a sum of n terms. Where they cancel, its error follows their size and not its own;
// the first f stands in for that size, up to 1 for each term.
double StoppingTest::noise(double objective) const {
  const double size = std::max(std::abs(objective), std::min(std::abs(initial_objective_), n_));
  return 100 * epsilon * std::sqrt(n_) * size;
}

bool StoppingTest::seems_unbounded(double objective, double x_norm) const {
  const double scale =
      std::max(std::abs(initial_objective_), initial_gradient_norm_ * initial_size_);
  const double fall = initial_objective_ - objective;
  return fall > 1e100 * std::max(scale, 1.0) ||
         (fall > 1e20 * scale && x_norm > 1e20 * initial_size_);
}

void StoppingTest::note(const Point& point, double predicted_decrease, bool accepted) {
  rejections_ = accepted ? 0 : rejections_ + 1;
  const bool lower = point.objective < best_objective_ - 100 * epsilon * std::abs(best_objective_);
  const bool flatter = point.gradient_norm < 0.9 * best_gradient_norm_;
  if (lower) best_objective_ = point.objective;
  if (lower || flatter) {
    best_gradient_norm_ = point.gradient_norm;
    idle_iterations_ = 0;
  } else if (!(predicted_decrease > noise(point.objective))) {
    ++idle_iterations_;
  }
}

}  // namespace arcqk
