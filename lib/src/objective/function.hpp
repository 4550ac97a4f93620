// A problem's f and gradient, whatever callbacks they come from.
#pragma once

#include <optional>

#include "objective/point.hpp"

namespace arcqk {

// What kind of problem is being solved.
struct Traits {
  bool is_fit = false;
  bool has_only_values = false;  // of f, so that the gradient comes from differences
};

class Function {
 public:
  virtual ~Function() = default;

  [[nodiscard]] virtual Traits traits() const = 0;

  // f(x) over all ranks, at a point that may become an iterate, and at one that will not. The
  // caller counts the evaluation.
  virtual double value(ConstVector x) = 0;
  virtual double probe(ConstVector x) = 0;

  // The gradient at the x of the last value(). Counts itself, and returns an estimate of its error.
  virtual double differentiate(ConstVector x, Vector gradient) = 0;

  // Takes up the distances over which probes have seen f bend along each unknown, or 0.
  virtual void rescale_differences(ConstVector scales) = 0;

  // Whether the step to the point of the last value() should fail, although it lowers f.
  virtual bool is_reckless(ConstVector /*x*/, ConstVector /*d*/) { return false; }

  // Before that is asked: a move to try in its place, without the parts that have failed. It is
  // valid until the next call.
  virtual std::optional<Move> take_back_parts(const Point& /*from*/, const Move& /*move*/) {
    return {};
  }

  // As PredictedSlopes::stray_force, over all ranks; 0 where nothing is known of it.
  virtual double stray(ConstVector /*from*/, ConstVector /*step*/, ConstVector /*end*/,
                       Buffer<double>& /*force*/) {
    return 0;
  }

  // Where a few unknowns run to infinity and the others have settled, what a step of those gains.
  [[nodiscard]] virtual double leftover() const { return 0; }

  // The callback to blame when f (order 0) or the gradient (order 1) is not finite.
  [[nodiscard]] virtual const char* source(int order) const = 0;
};

}  // namespace arcqk
