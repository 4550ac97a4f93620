// The unknowns that a test of all together overlooks, as others are huge or stiff, or as a bound
// hides how f falls beside it. They are probed apart, and judged in their own scale.
#pragma once

#include "minimize/ladder.hpp"

namespace arcqk {

class Stragglers {
 public:
  // The objective must outlive it.
  Stragglers(Context& context, Objective& objective) : context_(context), objective_(objective) {}

  struct Ruling {
    std::optional<Move> way_down;  // valid until the next call
    bool are_hidden = false;       // some lag, but what they promise is lost beside f
  };

  // Takes the unknowns' sizes, the Hessian's diagonal, and what is negligible as in Ladder::begin.
  Ruling examine(const Point& at, ConstVector sizes, ConstVector diagonal, double vanishing);

 private:
  // Each writes a move of those that it finds, and 0 for the others. The first returns what they
  // promise, and the second whether there are any.
  double find_lagging(const Point& at, ConstVector sizes, ConstVector diagonal);
  bool find_falling_from_bounds(const Point& at, ConstVector sizes);

  std::optional<Move> probe(const Point& at, ConstVector diagonal, double vanishing);

  Context& context_;
  Objective& objective_;
  Ladder ladder_{context_, objective_};
  Point inside_;
  Buffer<double> v_;
  Buffer<double> own_diagonal_;
};

}  // namespace arcqk
