// Iterative refinement for one shift of a symmetric system.
//
// An x formed from Lanczos vectors has a residual of about eps |A| |x|, far more than rounding
// demands where the entries of A differ widely in size. That residual lies mostly along the large
// eigenvalues, so a few steps of MINRES on it remove most of it.
#pragma once

#include "krylov/columns.hpp"

namespace arcqk {

class ShiftRefiner {
 public:
  explicit ShiftRefiner(Context& context) : context_(context), basis_(context), updater_(context) {}

  // x + e, where e solves the process's system, whose right-hand side is the residual of x, until
  // its own residual is below `target` or for `most_steps`. Valid until the next call.
  ConstVector refine(Process& correction, double lambda, ConstVector x, double target,
                     Index most_steps);

 private:
  Context& context_;
  Basis basis_;
  ColumnUpdater updater_;
  Column column_;
  Buffer<double> refined_;
};

}  // namespace arcqk
