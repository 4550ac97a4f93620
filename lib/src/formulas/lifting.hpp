// A term's slopes as unknowns of their own, which docs/method.md explains.
//
// Each term keeps a few numbers, its state. They are the weights of inner quantities c and of their
// squares in a surrogate, energy + sum(a c + b c^2 / 2), whose Hessian is the one with predicted
// slopes; and what it takes to predict the next ones.
#pragma once

#include "formulas/graph.hpp"

namespace arcqk::formulas {

struct Lifting {
  Lifting() = default;

  // The graph gets the further inputs of a LiftedStep.
  Lifting(Graph source, Value energy, Index unknowns, Index fields);

  Graph graph;
  Index state_size = 0;
  Value surrogate;

  // The effect, as in PredictedSlopes, and then the state at the step's end: after a first step,
  // and after a later one.
  std::array<std::vector<Value>, 2> predictions;

  // The stray energy and then its force, as in PredictedSlopes. Empty if nothing can stray.
  std::vector<Value> stray;
};

}  // namespace arcqk::formulas
