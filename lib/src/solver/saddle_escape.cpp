#include "solver/saddle_escape.hpp"

#include <cmath>

#include "base/text.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// k steps are all but sure to find an eigenvalue below about -(10 / k)^2 |H|. Only a Hessian that
// is large and nearly singular takes this many.
constexpr Index most_search_steps = 5000;

constexpr int most_tries = 40;

}  // namespace

void SaddleEscape::begin(Model& model, const StoppingTest& test, Index n) {
  model_ = &model;
  test_ = &test;
  const Index bytes =
      checked_product(context_.team.unknowns_per_rank(), LowestMode::vector_count * sizeof(double));
  if (options_.memory_budget && *options_.memory_budget < bytes) {
    refuse("memory-budget is ", *options_.memory_budget, " bytes; second-order needs ", bytes);
  }
  search_.reserve(n, std::min(most_inner_steps(context_.team.unknowns()), most_search_steps));
}

std::optional<Step> SaddleEscape::first_step(const Point& point) {
  const auto mode = search_.find(model_->true_hessian());
  if (!mode) return {};
  mode_ = *mode;
  const double rise = context_.team.sum(dot(context_, point.gradient, mode_.direction));
  slope_ = std::abs(rise);
  scale_ = rise > 0 ? -1 : 1;
  noise_ = test_->noise(point.objective);
  tries_ = 0;
  // As long as x, and long enough for f to show the fall.
  length_ = std::max({norm(context_, point.x), 1.0, 100 * std::sqrt(noise_ / -mode_.curvature)});
  return next_step();
}

std::optional<Step> SaddleEscape::next_step() {
  const double fall = -mode_.curvature * length_ * length_ / 2;
  if (!(fall > noise_) || ++tries_ > most_tries) return {};
  scale(context_, length_ / scale_, mode_.direction, mode_.direction);
  scale_ = length_;
  return Step{mode_.direction, length_, -mode_.curvature, slope_ * length_,
              slope_ * length_ + fall};
}

// A cubic -t^2 + (1 - rho) t^3 through the trial point is least at t = 2 / (3 (1 - rho)).
void SaddleEscape::learn(const Step& /*step*/, const Outcome& outcome) {
  if (!outcome.accepted) length_ *= std::clamp(2 / (3 * (1 - outcome.rho)), 0.1, 0.5);
}

}  // namespace arcqk
