// Whether a stationary point is stable, and if not, the way down from it.
#pragma once

#include "steps/stepper.hpp"

namespace arcqk {

class SaddleTest {
 public:
  // The last two must outlive the test.
  SaddleTest(Context& context, Objective& objective, Stepper& stepper)
      : context_(context), objective_(objective), stepper_(stepper) {}

  struct Ruling {
    bool is_stable = false;          // false also where the test has given up
    bool is_saddle = false;          // for certain, although f shows no way down
    std::optional<Move> way_down{};  // valid until the next call
  };
  // `is_demanded` says that the user has asked for it, so that it may take longer. `gradient_left`
  // is the gradient's norm over its first, where a tolerance has ended the solve.
  Ruling run(const Point& point, bool is_demanded, double gradient_left = 0);

 private:
  std::optional<Move> descend(const Point& point, ConstVector d, double curvature, bool is_clear);

  bool gradient_confirms(const Point& point, ConstVector d, double curvature);

  Context& context_;
  Objective& objective_;
  Stepper& stepper_;
  Buffer<double> move_;
  Point beside_;
};

}  // namespace arcqk
