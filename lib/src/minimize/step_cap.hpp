// The option max-step: a step with a larger entry is shortened.
#pragma once

#include "kernels/vectors.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

class StepCap {
 public:
  StepCap(Context& context, double cap) : context_(context), cap_(cap) {}

  // Returns whether it shortened the step, which is then valid until the next call.
  bool apply(Step& step) {
    if (std::isinf(cap_)) return false;
    const double largest =
        context_.communicator.bound_on_largest(largest_magnitude(context_, step.d));
    if (!(largest > cap_)) return false;
    shortened_.resize(length(step.d));
    constexpr double within_rounding = 1 - 1e-12;
    shorten(context_, step, within_rounding * cap_ / largest, shortened_);
    return true;
  }

 private:
  Context& context_;
  double cap_;
  Buffer<double> shortened_;
};

}  // namespace arcqk
