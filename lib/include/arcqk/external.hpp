// A Hessian that lives in another library, such as PETSc, with that library's preconditioners. The
// solver decides when to assemble it and when to build them, as it does for its own.
#pragma once

#include <arcqk/view.hpp>

#include <functional>

namespace arcqk {

/// In products with the Hessian. All ranks give the same.
struct ExternalCosts {
  double build = 0;
  double solve = 0;
  bool is_strong = true;  ///< whether a solve's steps stay few on any mesh
  double numbers = 0;     ///< that it stores on all ranks, if that may be many times the Hessian's
};

/// A symmetric positive definite M that resembles the Hessian. It has all four callbacks, or none.
struct ExternalPreconditioner {
  /// For `cholesky` it may analyse the pattern, since it is only asked once solves have been long.
  std::function<ExternalCosts()> costs;

  /// Builds M from the Hessian of the last `prepare`, with `stiffness` added to its diagonal, as in
  /// `prepare_preconditioner`. If it returns false, it is called again with more.
  std::function<bool(ConstVector stiffness)> build;

  /// Whether the last M is still there. A warm start then goes on with it.
  std::function<bool()> is_built;

  /// Solves M z = r.
  std::function<void(ConstVector r, Vector z)> solve;
};

/// Describes the Hessian behind a Problem's `prepare`, `hessian_product` and `hessian_diagonal`.
struct ExternalHessian {
  /// In this rank's rows, if `prepare` assembles a matrix that the other two use whatever their x.
  /// It may then be skipped while an earlier matrix will do. Otherwise 0.
  Index entries = 0;

  /// Each is taken up when it pays, or when the option `preconditioner` names it.
  ExternalPreconditioner multigrid;
  ExternalPreconditioner cholesky;

  /// This one is used from the start.
  ExternalPreconditioner user;
};

}  // namespace arcqk
