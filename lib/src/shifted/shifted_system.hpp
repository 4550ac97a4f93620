// A ShiftedSolver's matrix and right-hand side: the process on them, and the true residual of an x.
#pragma once

#include <arcqk/shifted.hpp>

#include <memory>

#include "kernels/context.hpp"
#include "krylov/process.hpp"

namespace arcqk {

struct TrueResidual {
  double norm = 0;    // of the shifted system's residual
  double misfit = 0;  // |A x - b|, for least squares
};

// Its functions count their products, and stop the solve if one is not finite.
class ShiftedSystem {
 public:
  virtual ~ShiftedSystem() = default;

  // Makes the process ready to start, and returns the residual of x = 0.
  virtual TrueResidual prepare() = 0;

  virtual Process& process() = 0;
  virtual TrueResidual residual(double lambda, ConstVector x) = 0;

  // A second process, whose right-hand side is the vector of the last residual(). Null for least
  // squares, where that vector is not of the form A'b.
  virtual Process* correction() { return nullptr; }
};

// The family of systems is the one that `method` solves. These check and copy what they are given.
std::unique_ptr<ShiftedSystem> make_system(Context& context, Krylov method, const SparseMatrix& a,
                                           ConstVector b);
std::unique_ptr<ShiftedSystem> make_system(Context& context, Krylov method, const LinearOperator& a,
                                           ConstVector b);

}  // namespace arcqk
