#include "steps/saddle_escape.hpp"

#include "kernels/vectors.hpp"
#include "steps/regularization.hpp"

namespace arcqk {
namespace {

// k steps are all but sure to find an eigenvalue below about -(10 / k)^2 |H|. Only a Hessian that
// is large and nearly singular takes this many.
constexpr Index most_search_steps = 5000;

constexpr int most_tries = 40;  // which shorten a step by 12 digits or more

// The first step is as long as x, and so many times as long as one whose fall is the noise.
constexpr double clear_of_noise = 100;

// The uphill sense must curve down this much more than the other to be preferred.
constexpr double clearly_more = 1.01;

}  // namespace

void SaddleEscape::begin(Model& model, Index n) {
  model_ = &model;
  const Index bytes = checked_product(context_.communicator.unknowns_per_rank(),
                                      LowestMode::vector_count * sizeof(double));
  if (options_.memory_budget && *options_.memory_budget < bytes) {
    refuse("memory-budget is ", *options_.memory_budget, " bytes; second-order needs ", bytes);
  }
  search_.reserve(n,
                  std::min(most_inner_steps(context_.communicator.unknowns()), most_search_steps));
}

bool SaddleEscape::start(const Point& point, double noise) {
  const auto mode = search_.find(model_->true_hessian());
  if (!mode) return false;
  mode_ = *mode;
  const double rise = context_.communicator.sum(dot(context_, point.gradient, mode_.direction));
  slope_ = std::abs(rise);
  scale_ = rise > 0 ? -1 : 1;
  if (model_->box().exists() && !turn_inwards(point)) return false;
  noise_ = noise;
  tries_ = 0;
  first_length_ = std::max(
      {norm(context_, point.x), 1.0, clear_of_noise * std::sqrt(noise_ / -mode_.curvature)});
  return true;
}

// Unknowns that sit at a bound with no slope may leave it one way only. Of the mode's two senses,
// each without its entries that point outside, takes the one that curves down more.
bool SaddleEscape::turn_inwards(const Point& point) {
  const Box& box = model_->box();
  const Vector mode = mode_.direction;
  const auto inwards = [&](double sense, Vector out) {
    generate(context_, out, [&](Index i) {
      const double entry = sense * mode[i];
      return box.presses(i, point.x[i], -entry) ||
                     box.presses(i, point.x[i], point.whole_gradient[i])
                 ? 0
                 : entry;
    });
    const double size = norm(context_, out);
    if (size > 0) scale(context_, 1 / size, out, out);
    return size > 0;
  };
  Buffer<double> tried(length(mode));
  Buffer<double> product(length(mode));
  const auto curvature = [&](double sense) {
    if (!inwards(sense, tried)) return 0.0;
    context_.monitor.before_product();
    return context_.communicator.sum(
        model_->true_hessian().multiply_add(1, tried, 0, tried, product));
  };
  const double downhill = curvature(scale_);
  const double uphill = curvature(-scale_);
  mode_.curvature = uphill < clearly_more * downhill ? uphill : downhill;
  if (!(mode_.curvature < 0)) return false;
  inwards(mode_.curvature == downhill ? scale_ : -scale_, mode);
  scale_ = 1;
  slope_ = 0;
  return true;
}

std::optional<Step> SaddleEscape::next_step(double& length) {
  const double fall = -mode_.curvature * length * length / 2;
  if (!(fall > noise_) || ++tries_ > most_tries) return {};
  scale(context_, length / scale_, mode_.direction, mode_.direction);
  scale_ = length;
  return Step{mode_.direction, length, -mode_.curvature, slope_ * length, slope_ * length + fall, 0,
              slope_};
}

// A cubic -t^2 + (1 - rho) t^3 through the trial point is least at t = 2 / (3 (1 - rho)).
double SaddleEscape::adapt(double length, const Step& /*step*/, double rho, Outcome outcome) {
  if (outcome != Outcome::unsuccessful) return length;
  return length * std::clamp(2 / (3 * (1 - rho)), shortest_retry, longest_retry);
}

}  // namespace arcqk
