// Chamberlain, Powell, Lemarechal and Pedersen's watchdog, which follows Newton's steps uphill.
//
// A straight step along a curved valley, as when a thin body turns, climbs high up the wall. Yet
// the next step comes down again, far along the valley, where steps that had to lower f would
// crawl. Likewise, short steps jam before a one-sided penalty, whose curvature they never see, and
// Newton's whole step finds all the contacts at once. The points on the way are trials, and only
// one with a lower f is kept.
#pragma once

#include "minimize/patience.hpp"
#include "steps/stepper.hpp"

namespace arcqk {

class Watchdog {
 public:
  // Both must outlive the watchdog.
  Watchdog(Objective& objective, Stepper& stepper) : objective_(objective), stepper_(stepper) {}

  // Begins a solve.
  void begin();

  // After the trial of a step from `home` to `end`. If it goes on from there to a lower f, that is
  // left in `end`, and the trial of the whole detour is returned; else the same trial.
  Trial follow(const Point& home, const Accuracy& goal, const Step& step, Trial trial, Point& end);

 private:
  bool leap(const Point& home, const Accuracy& goal, double promise, Point& end);
  bool scout(const Point& home, const Accuracy& goal, double promise, Point& end);

  Objective& objective_;
  Stepper& stepper_;
  Point away_;
  Patience with_free_steps_;
  Patience with_held_steps_;
};

}  // namespace arcqk
