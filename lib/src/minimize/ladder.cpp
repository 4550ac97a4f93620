#include "minimize/ladder.hpp"

namespace arcqk {
namespace {

// Two units in the last place: of x, as far as f can depend on it.
constexpr double rounding = 2 * std::numeric_limits<double>::epsilon();

// An unknown whose slope is this many times below its rounding blurs f no more than that slope can.
constexpr double clear_of_rounding = 100;

// Unknowns that run to infinity have about so many times their last gain still to come.
constexpr double steps_to_infinity = 10;

// A rise within this factor of the aim is near enough.
constexpr double window = 100;

// The aim is at least so many times the floor, and this large if f and x are both 0.
constexpr double least_clearance = 10 * window;
constexpr double last_resort = 1e-100;

// Where f tends to 0, it is followed to 8 digits in x, and not down to its rounding. So a change
// below this share of its terms is negligible.
constexpr double negligible_share = 1e-16;

// The way down stops this much short of the lowest probe, which gives a new sample of any noise.
constexpr double shortfall = 1e-6;

// The rungs are this far apart while f falls. Elsewhere they are at most the first of these apart,
// or as far as they have come.
constexpr double widest_spacing = 1e3;
constexpr double downhill_spacing = 8;

// A side is endless if f has not risen at this many times the first length.
constexpr double farthest = 1e20;
constexpr int most_rungs = 50;
constexpr double finest_ratio = 1.01;  // of two rungs; between nearer ones, f jumps

}  // namespace

void Ladder::begin(const Point& at, ConstVector diagonal, double vanishing) {
  at_ = &at, diagonal_ = diagonal, vanishing_ = vanishing, lowest_rise_ = 0;
  lowest_.resize(at.x.size());
  calibrate();
}

// The sum of the terms if all were like the softer ones, which are those below the geometric mean.
// A stiff penalty makes any f look like 0 beside the true sum, and beside its own fall.
double Ladder::soft_terms() {
  const double usual = objective_.usual_size(*at_);
  const auto log_term = [&](Index i) {
    return std::log(diagonal_[i]) + 2 * std::log(std::max(std::abs(at_->x[i]), usual));
  };
  const auto mean_up_to = [&](double most) {
    const auto counts = [&](Index i) { return diagonal_[i] > 0 && log_term(i) <= most; };
    const Index n = length(diagonal_);
    const double count = sum_over_ranks(context_, n, counts);
    const double sum =
        sum_over_ranks(context_, n, [&](Index i) { return counts(i) ? log_term(i) : 0; });
    return count > 0 ? sum / count : most;
  };
  return context_.communicator.unknowns() * std::exp(mean_up_to(mean_up_to(HUGE_VAL)));
}

// The aim lies midway between the noise and f, in digits. Where f is 0 it must still move x.
void Ladder::calibrate() {
  const Point& at = *at_;
  const auto term = [&](Index i) { return diagonal_[i] * at.x[i] * at.x[i]; };
  terms = sum_over_ranks(context_, length(at.x), term);
  const double blur = sum_over_ranks(context_, length(at.x), [&](Index i) {
    const double slope = clear_of_rounding * at.gradient()[i];
    return slope != 0 ? std::min(rounding * rounding * term(i), slope * (slope / diagonal_[i])) : 0;
  });
  const double negligible = vanishing_ > 0 ? negligible_share * std::min(terms, soft_terms()) : 0;
  floor = std::max({objective_.noise(*at_), steps_to_infinity * objective_.leftover(), blur,
                    std::min(negligible, vanishing_)});
  const bool may_be_swollen = !objective_.traits().is_fit;  // by a constant
  const double size =
      std::min(std::abs(at.objective), may_be_swollen ? objective_.fall(*at_) : HUGE_VAL);
  aim = std::max({std::sqrt(floor) * std::sqrt(std::max(size, 0.0)), least_clearance * floor,
                  window * window * rounding * rounding * terms});
  if (aim == 0) aim = std::max(rounding * rounding * objective_.fall(*at_), last_resort);
}

double Ladder::margin(ConstVector v, double t) {
  const Box& box = objective_.box();
  const double more = sum_over_ranks(context_, length(v), [&](Index i) {
    const double move = std::clamp(t * v[i], box.lower(i) - at_->x[i], box.upper(i) - at_->x[i]);
    return diagonal_[i] * move * move;
  });
  return floor * (1 + more / std::max({terms, std::abs(at_->objective), aim}));
}

double Ladder::probe(ConstVector v, double t) {
  const Objective::Probe probe = objective_.probe(*at_, t, v);
  const double rise = probe.objective - at_->objective;
  t = probe.t;
  if (rise < lowest_rise_ && rise < lowest_rise_ - margin(v, t)) {
    lowest_rise_ = rise;
    generate(context_, lowest_, [&](Index i) { return (1 - shortfall) * t * v[i]; });
  }
  return std::isnan(rise) ? HUGE_VAL : rise;
}

Ladder::Side Ladder::climb_side(ConstVector v, double t, double sense) {
  const double room = objective_.room(*at_, sense, v);
  const double first = t;
  Side low;
  Side high{HUGE_VAL};
  for (int rung = 0;
       rung < most_rungs && low.length < room && high.length > finest_ratio * low.length; ++rung) {
    t = std::min(t, room);
    const Side side{t, probe(v, sense * t)};
    const double unclear = margin(v, sense * t);
    const bool falls = side.rise < std::min(low.rise, 0.0) - unclear;
    if (!falls && low.rise < 0) return low;
    if (side.rise > std::max(window * aim, unclear)) {
      high = side;
    } else if (side.rise > std::max(aim / window, unclear)) {
      return side;
    } else if (!falls && std::isinf(high.length) && (t > farthest * first || unclear > aim)) {
      return {t, 0, side.rise <= unclear};
    } else {
      low = {t, falls || side.rise > 0 ? side.rise : 0};
    }
    t *= falls ? downhill_spacing
               : std::clamp(std::sqrt(aim / std::abs(side.rise)), 1 / widest_spacing,
                            std::max(widest_spacing, t / first));
    if (!falls && !(low.length < t && t < high.length))
      t = std::isinf(high.length) ? downhill_spacing * low.length
                                  : std::sqrt(low.length * high.length);
  }
  return low.rise < 0 || std::isinf(high.length) ? low : high;
}

Ladder::Line Ladder::climb(ConstVector v, double t) {
  Line line{climb_side(v, t, 1), {}};
  line.behind = climb_side(v, line.ahead.rise > 0 ? line.ahead.length : t, -1);
  const auto [a, b] = std::pair(line.ahead.length, line.behind.length);
  const double curvature = 2 * (line.ahead.rise / a + line.behind.rise / b) / (a + b);
  if (line.ahead.rise == 0 || line.behind.rise == 0 || !std::isfinite(curvature)) return line;
  line.curvature = curvature;
  const double slope = line.ahead.rise / a - curvature * a / 2;
  if (curvature > 0 && slope * (slope / curvature) > 2 * floor) probe(v, -slope / curvature);
  return line;
}

bool Ladder::is_jump(double rise) const { return rise > window * aim && rise < HUGE_VAL; }

std::optional<Move> Ladder::way_down() {
  if (lowest_rise_ == 0 || -lowest_rise_ <= margin(lowest_, 1)) return {};
  return Move{lowest_, -2 * lowest_rise_, -lowest_rise_};
}

}  // namespace arcqk
