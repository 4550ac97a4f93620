#include "minimize/saddle_test.hpp"

namespace arcqk {
namespace {

// The test may take as many products as the solve did, and at least these. k of them are all but
// sure to find an eigenvalue below -(10 / k)^2 of the largest.
constexpr Index least_products = 2000;
constexpr Index demanded_products = 10'000;

// A mode along which f does not fall is a null mode, but for rounding or for the gradient that is
// left. The search goes on for those that curve down so many times as much, at most so often.
constexpr double clear_of_null_mode = 10;
constexpr int most_searches = 6;

// Short of the exact answer, a free body's null modes curve by about the share of the gradient that
// is left. Where there are too many unknowns to resolve them all, the search begins above that.
constexpr double most_harmless = 1e-6;

// The first probe is as far as x is long, and so many times as far as one whose fall is the noise.
// The others are this factor apart, and span 25 digits at most.
constexpr double clear_of_noise = 100;
constexpr double spacing = 4;
constexpr int most_probes = 42;

// f must fall by this share of what the curvature predicts, beyond what the slope does. Above the
// second share it may fall further.
constexpr double least_share = 0.1;
constexpr double full_share = 0.9;

// A mode that curves down by this share of the largest curvature is no rounding error. If f shows
// no fall along it, then its noise has been misjudged. So the probes go on down to this share of
// the noise, whose first guess is generous, and then up from the first, by so many rungs.
constexpr double clear_mode = 1e-5;
constexpr double least_noise_share = 1e-3;
constexpr int most_longer_probes = 12;

// The gradient is asked at this share of x's length, and must show this share of the curvature.
constexpr double confirming_move = 1e-4;
constexpr double confirming_share = 0.5;

}  // namespace

SaddleTest::Ruling SaddleTest::run(const Point& point, bool is_demanded, double gradient_left) {
  using enum LowestMode::Finding;
  const Index spent = context_.monitor.counts.hessian_products;
  const Index last_product =
      spent + std::max(spent, is_demanded ? demanded_products : least_products);
  CurvatureSearch::Request request;
  if (!is_demanded && context_.communicator.unknowns() > least_products)
    request.harmless = std::min(gradient_left, most_harmless);
  bool is_in_doubt = false;
  for (int k = 0; k < most_searches; ++k) {
    request.most_products = last_product - context_.monitor.counts.hessian_products;
    const CurvatureSearch::Result mode = stepper_.search_curvature(point, request);
    if (mode.finding != negative) return {mode.finding == none_below && !is_in_doubt};
    const bool is_clear = mode.share > clear_mode && mode.curvature < 0;
    if (const auto down = descend(point, mode.d, mode.curvature, is_clear))
      return {.way_down = down};
    if (is_clear && gradient_confirms(point, mode.d, mode.curvature)) return {.is_saddle = true};
    is_in_doubt |= is_clear;
    // The mode may lead out of the box both ways.
    if (mode.curvature >= 0 && !request.holds_active && objective_.count_active(point) > 0) {
      request.holds_active = true;
    } else {
      request.harmless = clear_of_null_mode * mode.share;
    }
  }
  return {};
}

// If it does not, the Hessian was only an approximation.
bool SaddleTest::gradient_confirms(const Point& point, ConstVector d, double curvature) {
  if (objective_.traits().has_only_values) return false;
  const double t =
      std::min(confirming_move * std::max(point.x_norm, 1.0), objective_.room(point, 1, d));
  move_.resize(length(d));
  scale(context_, t, d, move_);
  if (!objective_.visit(point, move_, beside_)) return false;
  const double change = context_.communicator.sum(dot(context_, beside_.whole_gradient, d) -
                                                  dot(context_, point.whole_gradient, d));
  return change < confirming_share * curvature * t && change > curvature * t / confirming_share;
}

// Probes from long to short, or from the first that falls in full to longer ones.
std::optional<Move> SaddleTest::descend(const Point& point, ConstVector d, double curvature,
                                        bool is_clear) {
  if (!(curvature < 0)) return {};
  const double noise = objective_.noise(point);
  const double least_gain = is_clear ? least_noise_share * noise : noise;
  const double slope = -context_.communicator.sum(dot(context_, point.whole_gradient, d));
  const double room = objective_.room(point, 1, d);
  const double first =
      std::min(std::max({point.x_norm, 1.0, clear_of_noise * std::sqrt(noise / -curvature)}), room);
  double best_t = 0;
  double best_gain = 0;
  const auto predicted = [&](double t) { return -curvature * t * t / 2; };
  const auto probe = [&](double t) {  // returns the share of the prediction that comes true
    const double gain = point.objective - objective_.probe(point, t, d).objective;
    const double own_gain = gain - std::max(slope, 0.0) * t;
    if (own_gain > std::max(least_share * predicted(t), least_gain))
      std::tie(best_t, best_gain) = std::pair(t, gain);
    return own_gain / predicted(t);
  };
  bool may_grow = true;
  double t = first;
  for (int k = 0; k < most_probes && predicted(t) > least_gain; ++k) {
    may_grow &= probe(t) > full_share && t < room;
    if (best_t > 0 && !may_grow) break;
    t = may_grow ? std::min(spacing * t, room) : t / spacing;
  }
  t = first;
  for (int k = 0; is_clear && best_t == 0 && k < most_longer_probes && spacing * t <= room; ++k)
    probe(t *= spacing);
  if (best_t == 0) return {};
  move_.resize(length(d));
  scale(context_, best_t, d, move_);
  return Move{move_, 2 * best_gain, best_gain};
}

}  // namespace arcqk
