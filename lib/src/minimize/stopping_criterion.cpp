#include "minimize/stopping_criterion.hpp"

#include <algorithm>
#include <cmath>

namespace arcqk {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

}  // namespace

// A huge first gradient makes any rtol loose. So unless the user has chosen rtol, a minimisation
// goes on to 1e-5, and a fit for as long as it gains.
void StoppingCriterion::begin(const Iterate& start, bool is_least_squares) {
  const Point& point = start.point();
  is_least_squares_ = is_least_squares;
  const double rtol = options_.rtol.value_or(is_least_squares ? 1e-8 : 1e-10);
  tolerance_ = options_.atol.value_or(1e-8) + rtol * point.gradient_norm;
  const double tight = std::max(options_.atol.value_or(0), is_least_squares ? 0 : 1e-5);
  target_ = options_.rtol ? tolerance_ : std::min(tolerance_, tight);
  objective_at_gain_ = best_objective_ = initial_objective_ = point.objective;
  best_gradient_norm_ = initial_gradient_norm_ = point.gradient_norm;
  initial_size_ = std::max(start.x_norm(), 1.0);
  n_ = static_cast<double>(context_.communicator.unknowns());
  products_at_gain_ = 0;
  forget_stall();
}

// A small fit gains its last digits after f has stopped falling, within a few hundred products.
bool StoppingCriterion::is_met(const Iterate& iterate) {
  const Point& point = iterate.point();
  const Index products = context_.monitor.counts.hessian_products;
  const bool is_spent =
      is_least_squares_ && (products - products_at_gain_ >= 1000 ||
                            point.objective <= 1e-32 * std::min(initial_objective_, 1.0));
  if (point.objective < (1 - 1e-6) * objective_at_gain_) {
    objective_at_gain_ = point.objective;
    products_at_gain_ = products;
  }
  return seems_unbounded(iterate) || has_stalled() ||
         point.gradient_norm <= (is_spent ? tolerance_ : target_);
}

Status StoppingCriterion::verdict(const Iterate& iterate) const {
  if (seems_unbounded(iterate)) return Status::unbounded;
  return iterate.point().gradient_norm <= tolerance_ ? Status::converged : Status::stalled;
}

// f is taken for a sum of n terms. Where they cancel, its error follows their size and not its own;
// the first f stands in for that size, up to 1 for each term.
double StoppingCriterion::noise(const Point& point) const {
  const double size =
      std::max(std::abs(point.objective), std::min(std::abs(initial_objective_), n_));
  return 100 * epsilon * std::sqrt(n_) * size;
}

// Whether f is so far below its start, and x so far out, that there seems to be no bottom.
bool StoppingCriterion::seems_unbounded(const Iterate& iterate) const {
  const double scale =
      std::max(std::abs(initial_objective_), initial_gradient_norm_ * initial_size_);
  const double fall = initial_objective_ - iterate.point().objective;
  return fall > 1e100 * std::max(scale, 1.0) ||
         (fall > 1e20 * scale && iterate.x_norm() > 1e20 * initial_size_);
}

void StoppingCriterion::note(const Point& point, double predicted_decrease, bool accepted) {
  rejections_ = accepted ? 0 : rejections_ + 1;
  const bool lower = point.objective < best_objective_ - 100 * epsilon * std::abs(best_objective_);
  const bool flatter = point.gradient_norm < 0.9 * best_gradient_norm_;
  if (lower) best_objective_ = point.objective;
  if (lower || flatter) {
    best_gradient_norm_ = point.gradient_norm;
    idle_iterations_ = 0;
  } else if (!(predicted_decrease > noise(point))) {
    ++idle_iterations_;
  }
}

}  // namespace arcqk
