#include "minimize/watchdog.hpp"

namespace arcqk {
namespace {

// A lesser rise, over the predicted decrease, is no wall, and a shorter step does as well.
constexpr double least_rise = 2;

// A greater one is an exponential's, down which Newton's steps crawl. A solve up there would also
// be so long that it calls for a factor which the problem does not need.
constexpr double most_rise = 1e9;

// Steps that the shift holds back are in a jam once so many have met a wall. The leap from there
// has this relative residual, and may rise as far as the stiffest penalties make it.
constexpr Index walls_in_jam = 8;
constexpr double leaps_residual = 0.01;
constexpr double most_rise_of_leap = 1e13;

// Each step costs a Hessian, and must leave at most this share of the first step's miss.
constexpr double share_left = 0.3;

// So many are always allowed, and then more while each leaves at most this share of the last miss.
constexpr int usual_steps = 6;
constexpr double late_share_left = 0.5;

// The share of the predicted decrease that ends the detour as a success.
constexpr double enough_gain = 0.1;

// After each failure it waits this many times as long.
constexpr Index patience_growth = 4;

}  // namespace

void Watchdog::begin() {
  with_free_steps_ = Patience();
  with_held_steps_ = Patience(walls_in_jam);
}

Trial Watchdog::follow(const Point& home, const Accuracy& goal, const Step& step, Trial trial,
                       Point& end) {
  const bool is_wall = -trial.actual < most_rise * step.decrease &&
                       -trial.actual > std::max(least_rise * step.decrease, objective_.noise(home));
  Patience& patience = step.is_held_back() ? with_held_steps_ : with_free_steps_;
  if (!is_wall || !patience.takes_chance()) return trial;
  bool has_succeeded = false;
  try {
    has_succeeded = step.is_held_back() ? leap(home, goal, step.decrease, end)
                                        : scout(home, goal, step.decrease, end);
  } catch (const Halt& halt) {
    if (halt.status != Status::non_finite) throw;
  }
  patience.note(has_succeeded, patience_growth);
  if (!has_succeeded) return trial;
  trial.actual = home.objective - end.objective;
  trial.length = objective_.distance(home, end);
  return trial;
}

// Takes Newton's whole step in place of one that was held back.
bool Watchdog::leap(const Point& home, const Accuracy& goal, double promise, Point& end) {
  const auto step = stepper_.scout(home, goal, leaps_residual);
  const auto trial = step ? objective_.try_move(home, *step, end) : std::nullopt;
  if (!trial || !(-trial->actual < most_rise_of_leap * step->decrease)) return false;
  return trial->actual >= promise ? objective_.differentiate(end) : scout(home, goal, promise, end);
}

bool Watchdog::scout(const Point& home, const Accuracy& goal, double promise, Point& end) {
  const double first_miss = promise - (home.objective - end.objective);
  double miss = first_miss;
  for (int k = 1; objective_.differentiate(end); ++k) {
    std::swap(away_, end);
    // The energy that a solve leaves goes with the square of its residual.
    const auto step = stepper_.scout(away_, goal, std::sqrt(enough_gain * promise / miss));
    const auto trial = step ? objective_.try_move(away_, *step, end) : std::nullopt;
    if (!trial || !std::isfinite(trial->actual)) return false;
    const double gain = home.objective - end.objective;
    if (gain >= enough_gain * promise && objective_.differentiate(end)) return true;
    const double last_miss = std::exchange(miss, promise - gain);
    if (miss > share_left * first_miss || (k >= usual_steps && miss > late_share_left * last_miss))
      return false;
  }
  return false;
}

}  // namespace arcqk
