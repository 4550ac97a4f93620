// The one interface of all preconditioners. list.cpp lists them.
#pragma once

#include <arcqk/problem.hpp>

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
  bool seems_badly_scaled = false;
};

// From which length of an inner solve, in products, a preconditioner would repay its cost.
struct BreakEven {
  Index products = unlimited;
  bool ends_solve = false;  // whether it gains so much that a solve should end on reaching that
};

class AbstractPreconditioner : public InverseOperator {
 public:
  // What the problem lacks for it, to follow "preconditioner=NAME" in a refusal; or null.
  [[nodiscard]] virtual const char* obstacle(const Curvature& /*problem*/) const { return nullptr; }

  // Begins a solve, in which it may never be used. What it knows of a pattern is kept.
  virtual void set_up() {}

  // Its cost estimate, at an iterate where it is not in use yet. If estimating is itself dear, and
  // the last inner solve too short to warrant that, the answer is the length that would.
  virtual BreakEven break_even(const Curvature& /*at*/, Index /*last_solve*/) { return {}; }

  // Brings M to a new iterate. Returns false if the identity would serve better there.
  virtual bool update(const Curvature& at) = 0;
};

}  // namespace arcqk
