#include "minimize/trend.hpp"

#include <algorithm>
#include <cmath>

namespace arcqk {
namespace {

// f has levelled out while each step gains less than this share of |f|, or of its whole fall if
// that is smaller.
constexpr double least_rate = 2e-6;

// An f that tends to 0 along an asymptote keeps gaining a large share of itself. So it has also
// levelled out below this value, which is too small for a quantity in any physical unit.
constexpr double least_objective = 1e-40;

// While f is level, x is running off if it grows by this factor over at least so many steps.
constexpr double level_growth = 1.5;
constexpr Index least_outward_steps = 15;

// While f is level, the solve crawls if the gradient has not halved in this many steps, or in such
// a part of all so far.
constexpr Index least_crawl = 500;
constexpr Index crawl_part = 5;

// The gradient has clearly fallen below the first share of its least norm, and has faded below the
// second share of its largest.
constexpr double clear_fall = 0.9;
constexpr double faded = 1e-4;

// This many rejections shrink a step by more digits than a double has.
constexpr Index most_rejections = 200;

// Growth since the start by these factors is large; is beyond the range of any problem's units; and
// is beyond the digits of x.
constexpr double large_growth = 30;
constexpr double immense = 1e20;
constexpr double beyond_precision = 1e10;
constexpr double beyond_all_units = 1e100;  // a fall in f, whatever x does

}  // namespace

void Trend::begin(const Mark& start) {
  start_ = now_ = start;
  first_size_ = start_.x_norm;
  settled_ = start_;
  largest_gradient_ = start_.gradient_norm;
  restart(true);
}

void Trend::restart(bool is_new_method) {
  best_ = now_, idle_steps_ = rejections_ = 0;
  if (is_new_method) level_ = now_, least_gradient_ = now_.gradient_norm, outward_steps_ = 0;
}

void Trend::note(const Mark& now, double noise, bool accepted, bool is_minute) {
  const double f = now.objective;
  outward_steps_ += now.x_norm > now_.x_norm ? 1 : 0;
  now_ = now;
  if (first_size_ == 0) first_size_ = now_.x_norm;
  if (start_.x_norm == 0 && fall() > 2 * (start_.objective - settled_.objective)) settled_ = now_;
  largest_gradient_ = std::max(largest_gradient_, now_.gradient_norm);
  least_gradient_ = std::min(least_gradient_, now_.gradient_norm);
  rejections_ = accepted ? 0 : rejections_ + 1;

  const bool is_lower = f < best_.objective - noise;
  const bool is_better = is_lower || now_.gradient_norm < clear_fall * best_.gradient_norm;
  if (is_lower) best_.objective = f;
  if (is_better) best_.gradient_norm = now_.gradient_norm;
  idle_steps_ = is_better ? 0 : idle_steps_ + (is_minute ? 1 : 0);

  const Index steps = now_.iteration - level_.iteration;
  const double size = std::min(std::abs(f), fall());
  const bool is_gone = f >= 0 &&
                       f < std::min(least_objective, std::abs(start_.objective) / immense) &&
                       now_.x_norm > level_.x_norm;
  if ((level_.objective - f > least_rate * static_cast<double>(steps) * size && !is_gone) ||
      (steps >= least_crawl && least_gradient_ < level_.gradient_norm / 2)) {
    level_ = now_;
    level_.gradient_norm = steps >= least_crawl ? least_gradient_ : now_.gradient_norm;
    least_gradient_ = level_.gradient_norm;
    outward_steps_ = 0;
  }
}

Index Trend::idle_steps() const {
  return rejections_ >= most_rejections ? rejections_ : idle_steps_;
}

// On the way to a distant minimiser the gradient stays or grows; along an asymptote it fades.
Findings Trend::findings(bool is_end) const {
  const double size = std::max(start_.x_norm, 1.0);
  const double scale = std::max(std::abs(start_.objective), start_.gradient_norm * size);
  // From 0, a stiff term can make the first step minute.
  const double first = start_.x_norm > 0 ? first_size_ : std::max(first_size_, 1.0);
  const bool is_bottomless = fall() > beyond_all_units * std::max(scale, 1.0) ||
                             (fall() > immense * scale && now_.x_norm > immense * size) ||
                             (is_end && now_.x_norm > beyond_precision * first &&
                              now_.gradient_norm > faded * largest_gradient_ && now_.objective < 0);
  const bool runs_off = outward_steps_ >= least_outward_steps &&
                        now_.x_norm > level_growth * level_.x_norm &&
                        now_.gradient_norm < level_.gradient_norm;
  const bool crawls =
      now_.iteration - level_.iteration >= std::max(least_crawl, now_.iteration / crawl_part);
  return (is_bottomless ? bottomless : 0U) | (runs_off ? running_off : 0U) |
         (crawls ? crawling : 0U) | (now_.x_norm > large_growth * settled_.x_norm ? far_out : 0U);
}

}  // namespace arcqk
