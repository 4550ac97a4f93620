// Bends a step back into the valley that it has left.
//
// A straight step along a turn stretches what is stiff. The problem says with what force, and one
// more solve with the same matrix takes the stretch out again.
#pragma once

#include "minimize/patience.hpp"
#include "steps/stepper.hpp"

namespace arcqk {

class PullBack {
 public:
  // The last two must outlive it.
  PullBack(Context& context, Objective& objective, Stepper& stepper)
      : context_(context), objective_(objective), stepper_(stepper) {}

  // Begins a solve.
  void begin() { patience_ = Patience(), credit_ = 0; }

  // After the trial of a step from `home` to `end`. If a corrected one does better, it is left in
  // `end`, and its trial is returned; else the same trial.
  Trial follow(const Point& home, const Step& step, Trial trial, Point& end);

 private:
  Trial pull(const Point& home, const Step& step, Trial trial, Point& end);

  Context& context_;
  Objective& objective_;
  Stepper& stepper_;
  Patience patience_;
  Index credit_ = 0;  // the steps that may yet be pulled back, though they have met no wall
  Buffer<double> force_;
  Buffer<double> move_;
  Point other_;
};

}  // namespace arcqk
