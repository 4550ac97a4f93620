// The one interface of all preconditioners. list.cpp lists them.
#pragma once

#include <arcqk/problem.hpp>

#include "operators/face.hpp"
#include "operators/jacobian.hpp"

namespace arcqk {

// What a preconditioner may be built from. Exactly one of the two problems is set.
struct Curvature {
  const Problem* smooth = nullptr;
  const LeastSquaresProblem* least_squares = nullptr;
  Hessian source = Hessian::automatic;

  // At the iterate:
  ConstVector x{};
  SymmetricOperator* hessian = nullptr;
  SymmetricMatrix* matrix = nullptr;  // null unless the sparse Hessian has been evaluated
  Jacobian* jacobian = nullptr;       // for least squares
  const Face* face = nullptr;         // M need only serve the unknowns that it leaves free
  bool seems_badly_scaled = false;

  // The norms of the iterates' gradients so far, for a smooth problem.
  double first_gradient = 0;
  double least_gradient = HUGE_VAL;

  // The last inner solve: its products, and its residual over the gradient.
  Index last_solve = 0;
  double last_residual = 1;
  Index last_work = 0;  // the products without a preconditioner that would have taken as long
};

// From which length of an inner solve, in products without a preconditioner, a preconditioner would
// repay its cost.
struct BreakEven {
  Index products = unlimited;
  bool ends_solve = false;     // whether it gains so much that a solve should end on reaching that
  bool repeats_solve = false;  // and then be done again, which saves a Hessian
};

inline bool offers_matrix(const Problem& problem) {
  return problem.hessian_values || is_given(problem.hessian_pattern);
}

// The obstacle to a preconditioner that is made from the Jacobian's entries.
inline const char* lacks_jacobian(const Curvature& problem) {
  if (problem.least_squares->reduction) return " cannot work across ranks";
  return problem.source == Hessian::products ? " needs the Jacobian's values (hessian=sparse or fd)"
                                             : nullptr;
}

// The same for the sparse Hessian.
inline const char* lacks_matrix(const Curvature& problem) {
  if (problem.smooth->reduction) return " cannot work across ranks";
  return offers_matrix(*problem.smooth)
             ? nullptr
             : " needs a sparse Hessian, and the problem has no hessian_values or hessian_pattern";
}

class AbstractPreconditioner : public InverseOperator {
 public:
  // What the problem lacks for it, to follow "preconditioner=NAME" in a refusal; or null.
  [[nodiscard]] virtual const char* obstacle(const Curvature& /*problem*/) const { return nullptr; }

  // Begins a solve, in which it may never be used. What it knows of a pattern is kept.
  virtual void set_up() {}

  // Its cost estimate, at an iterate where it is not in use yet. If estimating is itself dear, and
  // the last inner solve too short to warrant that, the answer is the length that would.
  virtual BreakEven break_even(const Curvature& /*at*/) { return {}; }

  // The time of a Lanczos step with it, over one without.
  [[nodiscard]] virtual double step_cost(const Curvature& /*at*/) const { return 1; }

  // Brings M to a new iterate. Returns false if the identity would serve better there.
  virtual bool update(const Curvature& at) = 0;

  // Brings M to a new face at the same iterate. Any M serves on any face, but a strong one is only
  // strong on its own.
  virtual void follow_face(const Curvature& /*at*/) {}
};

}  // namespace arcqk
