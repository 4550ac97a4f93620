// Algorithm 4.1, for any StepMethod.
#pragma once

#include "solver/iterate.hpp"

namespace arcqk {

class OuterLoop {
 public:
  // The options must outlive the loop.
  OuterLoop(Context& context, const Options& options)
      : context_(context), options_(options), iterate_(context, options.rules) {}

  // Minimises from x, and sets the summary's status, message and values of f and the gradient.
  // `escape`, unless null, offers steps along negative curvature from stationary points.
  void run(Model& model, StepMethod& method, StepMethod* escape, const DefaultTolerances& defaults,
           Vector x, Summary& summary);

 private:
  Status minimize(Model& model, StepMethod& method, StepMethod* escape);
  bool advance(Model& model, StepMethod& method);
  void check_iteration_limit() const;
  void report(const Step& step, const Outcome& outcome, double alpha);

  Context& context_;
  const Options& options_;
  Iterate iterate_;
  StoppingTest test_;
};

}  // namespace arcqk
