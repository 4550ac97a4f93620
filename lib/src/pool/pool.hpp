// Ranks on one server pool their cores. The first runs an ordinary solve of the whole problem, on
// the cores of all, and the others wake only for the callbacks. See docs/mpi.md.
#pragma once

#include <sched.h>
#include <arcqk/mode.hpp>

#include "pool/crew.hpp"

namespace arcqk {

// What the first rank solves with.
struct Helm {
  Options options;
  cpu_set_t cores;
  const std::atomic<bool>* interrupt;  // of the other ranks
};

// All ranks call each of its functions together, once their communicator has counted the unknowns.
class Pool {
 public:
  // The options must outlive it.
  Pool(Context& context, const Options& options) : context_(context), options_(options) {}

  // Whether the ranks should try to pool their cores for this problem.
  bool suits(const Problem& problem);
  bool suits(const LeastSquaresProblem& problem);

  // Each calls `solve` on the first rank, and gives every rank its part of the result. If they
  // throw CannotPool, a solve may go on from x once the communicator has been started again.
  template <class SomeProblem>
  Summary minimize(const SomeProblem& problem, Vector x,
                   FunctionRef<Summary(const Helm&, const SomeProblem&, Vector)> solve);
  Mode lowest_mode(const Problem& problem, ConstVector x, ConstVector masses,
                   FunctionRef<Mode(const Helm&, const Problem&, ConstVector, ConstVector)> solve);

 private:
  bool suits(bool has_matrix);
  Helm begin(bool has_products);
  void forward_iterations(Helm& helm, ConstVector slice, Vector x);
  void forward_progress(Helm& helm);

  Context& context_;
  const Options& options_;
  Crew crew_{context_};
};

}  // namespace arcqk
