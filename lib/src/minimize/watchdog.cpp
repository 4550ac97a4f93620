#include "minimize/watchdog.hpp"

#include "base/at_exit.hpp"

namespace arcqk {
namespace {

// A lesser rise, over the predicted decrease, is no wall, and a shorter step does as well.
constexpr double least_rise = 2;

// Each step costs a Hessian, and must leave at most this share of the first step's miss.
constexpr int most_steps = 6;
constexpr double share_left = 0.3;

// The share of the predicted decrease that ends the detour as a success.
constexpr double enough_gain = 0.1;

// After each failure it waits this many times as long.
constexpr Index patience_growth = 4;

}  // namespace

void Watchdog::follow(const Step& step, Decrease& decrease, NextStep next_step) {
  const bool is_wall = std::isfinite(decrease.actual) && !step.is_held_back() &&
                       -decrease.actual > std::max(least_rise * step.decrease, iterate_.noise());
  if (!is_wall || waits_-- > 0) return;
  bool has_succeeded = false;
  const AtExit go_back([&] {
    if (!has_succeeded) iterate_.go_back();
  });
  try {
    has_succeeded = scout(step, decrease, next_step);
  } catch (const Halt& halt) {
    if (halt.status != Status::non_finite) throw;
  }
  waits_ = patience_ = has_succeeded ? 0 : patience_growth * (patience_ + 1);
}

bool Watchdog::scout(const Step& first, Decrease& decrease, NextStep next_step) {
  const double home = iterate_.point().objective;
  const double first_miss = first.decrease - decrease.actual;
  double miss = first_miss;
  for (int k = 0; k < most_steps && !iterate_.trial_gradient().empty(); ++k) {
    iterate_.scout();
    // The energy that a solve leaves goes with the square of its residual.
    const double residual = std::sqrt(enough_gain * first.decrease / miss);
    const auto step = next_step({.largest_residual = residual, .is_strict = true});
    const auto fall = step ? iterate_.try_step(*step) : std::nullopt;
    if (!fall || !std::isfinite(fall->actual)) return false;
    const double gain = home - iterate_.trial_objective();
    if (gain >= enough_gain * first.decrease && !iterate_.trial_gradient().empty()) {
      decrease.actual = gain;
      return true;
    }
    miss = first.decrease - gain;
    if (miss > share_left * first_miss) return false;
  }
  return false;
}

}  // namespace arcqk
