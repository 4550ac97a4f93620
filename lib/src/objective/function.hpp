// A problem's f and gradient, whatever callbacks they come from.
#pragma once

#include <arcqk/view.hpp>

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

  // The callback to blame when f (order 0) or the gradient (order 1) is not finite.
  [[nodiscard]] virtual const char* source(int order) const = 0;
};

}  // namespace arcqk
