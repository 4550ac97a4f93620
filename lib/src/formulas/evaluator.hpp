// Runs a routine on the terms of one block after another.
#pragma once

#include "formulas/term_set.hpp"
#include "formulas/unknowns.hpp"
#include "formulas/wide_evaluator.hpp"
#include "kernels/kernels.hpp"

namespace arcqk::formulas {

// Where, and with what, terms are evaluated.
struct Evaluation {
  Executor& executor;
  const Kernels& kernels;
  ConstVector free;   // the unknowns
  ConstVector fixed;  // the other fields
  ConstVector direction{};
  ConstVector end{};    // of a step along that direction
  double share = 1;     // of Newton's step, that this step is
  ConstVector state{};  // of the set's predicted slopes, laid out like its data

  // For each sum, the weight of its summands' derivatives, and its change. Empty ones stand for 1.
  std::array<ConstVector, 2> weights{};
};

// One task's registers and tables.
class Evaluator {
 public:
  // After each batch, calls visit(batch, registers).
  void run(const Evaluation& at, const Unknowns& unknowns, const TermSet& terms,
           const Routine& routine, Index block, FunctionRef<void(Index, const double*)> visit);

 private:
  void load(const Evaluation& at, const TermSet& terms, const Routine& routine, Index batch,
            double* file) const;
  void mend(const Evaluation& at, const TermSet& terms, const Routine& routine, Index batch);

  Buffer<double> file_;
  Buffer<double> inputs_;  // of a batch, loaded again
  WideEvaluator wide_;
  Buffer<double> table_;
  Buffer<double> direction_;
  Buffer<double> end_;
};

// Spreads the blocks of a set of terms over the threads.
//
// Blocks overlap in their nodes. So each adds its terms into sums of its own, and those are then
// added to the result in the order of the blocks. A few blocks for each thread are evaluated at
// once, and then each thread adds, from all of them, what belongs to one range of nodes. Every
// entry thus gets the same additions in the same order on any number of threads.
class Sweep {
 public:
  // Writes the block's sums, which start as 0.
  using Evaluate = FunctionRef<void(Evaluator& evaluator, Index block, double* sums)>;

  // Adds the sums that belong to the nodes from `begin` to `end` - 1 of the block's list.
  using Add = FunctionRef<void(Index block, const double* sums, Index begin, Index end)>;

  // For blocks that write to places of their own, so that no sums need adding.
  void run(Executor& executor, const TermSet& terms, const Routine& routine,
           FunctionRef<void(Evaluator& evaluator, Index block)> evaluate);

  void run(Executor& executor, const TermSet& terms, const Routine& routine,
           FunctionRef<Index(Index block)> sum_count, Evaluate evaluate, Add add);

  // Writes the routine's outputs but the first `skipped`, for one term after another.
  void write_outputs(const Evaluation& at, const Unknowns& unknowns, const TermSet& terms,
                     const Routine& routine, Index skipped, double* out);

 private:
  Index prepare_tasks(const Executor& executor, const TermSet& terms, Index work);
  void split_nodes(Executor& executor, const TermSet& terms, Index tasks, Index wave_size);

  std::vector<Evaluator> evaluators_;
  Buffer<double> sums_;
  Buffer<std::int32_t> samples_;  // of each wave's nodes, sorted
};

}  // namespace arcqk::formulas
