// Chamberlain, Powell, Lemarechal and Pedersen's watchdog, which follows Newton's steps uphill.
//
// A straight step along a curved valley, as when a thin body turns, climbs high up the wall. Yet
// the next step comes down again, far along the valley, where steps that had to lower f would
// crawl. The points on the way are trials, and only one with a lower f is kept.
#pragma once

#include "minimize/iterate.hpp"

namespace arcqk {

class Watchdog {
 public:
  // The first step from wherever the iterate is, on a model of that point.
  using NextStep = FunctionRef<std::optional<Step>(const Accuracy&)>;

  explicit Watchdog(Iterate& iterate) : iterate_(iterate) {}

  // Begins a solve.
  void begin() { waits_ = patience_ = 0; }

  // After the trial of a step. If it goes on from there to a lower f, that becomes the trial point,
  // with its `decrease`.
  void follow(const Step& step, Decrease& decrease, NextStep next_step);

 private:
  bool scout(const Step& first, Decrease& decrease, NextStep next_step);

  Iterate& iterate_;
  Index waits_ = 0;  // chances that it lets pass, after a failure
  Index patience_ = 0;
};

}  // namespace arcqk
