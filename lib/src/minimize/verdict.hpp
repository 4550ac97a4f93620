// The table from what is known at the end of a solve to its status.
#pragma once

#include "parallel/communicator.hpp"

namespace arcqk {

// Near a minimiser, Newton's step is the error in x. It is tiny below this share of x.
inline constexpr double step_tolerance = 1e-8;

// A set of the bits below.
using Findings = unsigned;
enum Finding : Findings {
  bottomless = 1U << 0,       // f has fallen, and x has grown, beyond all proportion
  meets_tolerance = 1U << 1,  // that the user set
  admitted = 1U << 2,         // no such tolerance forbids another kind of success
  running_off = 1U << 3,      // x keeps growing while f has levelled out
  plateau = 1U << 5,          // f rises on one side of x, and never on the other
  certified = 1U << 6,        // neither Newton's step nor a probe of f has anything to gain
  tiny_step = 1U << 7,        // Newton's is below 1e-8 of x
  bad_gradient = 1U << 8,     // one of the last few was not finite
  crawling = 1U << 9,
  curved_valley = 1U << 10,  // a level one, which is long or whose terms cancel
  far_out = 1U << 11,        // x is many times as large as at first
  only_runaways =
      1U << 13,  // certified, but for what a fit's few unknowns gain that run to infinity
  probed_all_round = 1U << 14,  // so that a certified point is no saddle
  refuted = 1U << 12,           // a probe has found a lower f, where the solve could not go
  hidden_saddle = 1U << 15,     // the gradient shows a way down, whose fall is lost in f's noise
  meets_own_test = 1U << 4,     // the iteration callback's
};

// The first row whose findings are all there.
constexpr Halt verdict_on(Findings findings) {
  using enum Status;
  constexpr std::array<std::pair<Findings, Halt>, 14> table{{
      {bottomless, {unbounded}},
      {hidden_saddle, {stalled, "x is a saddle, but the fall beside it is lost in the noise of f"}},
      {meets_tolerance, {converged, "the gradient meets the tolerance that was set"}},
      {meets_own_test, {converged, "the caller's own test is met"}},
      {only_runaways | admitted, {converged, "the others have no more to gain than those"}},
      {running_off, {diverged}},
      {refuted | bad_gradient, {non_finite}},
      {refuted, {stalled, "no step lowers f any more"}},
      {plateau, {diverged}},
      {curved_valley | far_out, {diverged}},
      {certified | admitted | tiny_step, {converged, "Newton's step is below 1e-8 of x"}},
      {certified | admitted, {converged, "what is left to gain is below the noise in f"}},
      {bad_gradient, {non_finite}},
      {crawling, {stalled, "hundreds of steps have gained next to nothing"}},
  }};
  for (const auto& [needed, halt] : table) {
    if ((findings & needed) == needed) return halt;
  }
  return {stalled, "no step lowers f any more"};
}

}  // namespace arcqk
