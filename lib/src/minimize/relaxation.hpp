// Quasi-Newton steps that carry a successful step further, and save Hessians.
//
// While a few unknowns pass through a nonlinear event, such as an atom's hop, Newton's steps are
// short, and each costs a Hessian that is new in only a few rows. L-BFGS on top of the
// preconditioner learns those rows for one gradient and one solve a step. Only points with a lower
// f are kept, so the method's guarantees stand.
#pragma once

#include "minimize/iterate.hpp"
#include "minimize/step_cap.hpp"
#include "operators/quasi_newton.hpp"

namespace arcqk {

class Relaxation {
 public:
  Relaxation(Context& context, Iterate& iterate, StepCap& cap)
      : context_(context), iterate_(iterate), cap_(cap) {}

  // Begins a solve.
  void begin() { slow_steps_ = 0, patience_ = 1; }

  // After a successful trial of `step`: moves the trial point on, if that promises to pay.
  void run(Model& model, const Step& step, Decrease decrease, double gradient_target);

 private:
  bool advance(Step step, Decrease& decrease);

  Context& context_;
  Iterate& iterate_;
  StepCap& cap_;
  QuasiNewton memory_{context_};
  Buffer<double> direction_;
  Buffer<double> longer_;
  Index slow_steps_ = 0;  // in a row
  Index patience_ = 1;    // how many of those it waits for; more after a run in vain
};

}  // namespace arcqk
