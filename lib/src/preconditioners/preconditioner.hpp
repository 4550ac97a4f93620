// The one interface of all preconditioners. list.cpp lists them.
#pragma once

#include <arcqk/problem.hpp>

#include "operators/face.hpp"
#include "operators/jacobian.hpp"

namespace arcqk {

class SchurPattern;

// Levenberg and Marquardt's damping: the shares of J'J's diagonal that are added to it. The least
// is what lets a singular matrix be factored.
struct Damping {
  static constexpr double least = 1e-12;
  double local = least;  // for unknowns that few residuals determine, such as a scene's points
  double kept = least;   // for the others

  bool has_own = false;  // whether some local unknowns have more, of their own

  [[nodiscard]] bool matters() const { return has_own || std::max(local, kept) > least; }
};

// What a preconditioner may be built from. Exactly one of the two problems is set.
struct Curvature {
  using DiagonalAt = std::function<void(ConstVector x, Vector diagonal)>;

  const Problem* smooth = nullptr;
  const DiagonalAt* diagonal = nullptr;  // of the Hessian in use, if the problem can write it
  const LeastSquaresProblem* least_squares = nullptr;
  Hessian source = Hessian::automatic;
  Jacobian* jacobian = nullptr;  // for least squares
  ConstVector own_damping{};     // for least squares: what each local unknown asks for
  const Face* face = nullptr;    // M need only serve the unknowns that it leaves free
  bool is_demanded = false;      // whether the user has chosen the preconditioner

  // At the iterate:
  Index iterate = 0;  // its number, from 1
  ConstVector x{};
  ConstVector gradient{};  // with the entries that press against a bound
  SymmetricOperator* hessian = nullptr;
  SymmetricMatrix* matrix = nullptr;  // null unless the sparse Hessian has been evaluated
  bool seems_badly_scaled = false;
  ConstVector scales{};  // with seems_badly_scaled: the distances over which f bends, if known

  // M is also the norm of a step, and must not let an unknown without curvature run away. So its
  // rows should count as at least this large.
  double least_row = 0;

  Damping damping{};
  bool is_undamped = false;  // whether that and `own_damping` are set aside at this iterate
  bool has_locality = true;  // false once the graph has been found to be nothing like a mesh
};

// What a preconditioner costs, in Lanczos steps without one.
struct Costs {
  double build = 0;
  double step = 1;

  // What is expected of a solve: its least work, and its steps for each factor of e in the
  // residual.
  double least_solve = 0;
  double steps_per_gain = 0;

  bool is_strong = false;     // whether M is close to H
  bool follows_face = false;  // whether it should hear of a new face at the same iterate
  bool has_locality = true;   // false once a build has found a graph that is nothing like a mesh

  // If set, the rest is a hopeful guess, and this is the work of finding out.
  std::optional<double> study{};
};

inline bool offers_matrix(const Problem& problem) {
  return problem.hessian_values || problem.hessian_matrix || is_given(problem.hessian_pattern);
}

// The obstacle to a preconditioner that is made from the Jacobian's entries.
inline const char* lacks_jacobian(const Curvature& problem) {
  if (problem.least_squares->reduction) return " cannot work across ranks";
  return problem.source == Hessian::products ? " needs the Jacobian's values (hessian=sparse or fd)"
                                             : nullptr;
}

// The obstacle to a preconditioner that is made from the sparse Hessian.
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

  // None if it would not pay at this iterate.
  [[nodiscard]] virtual std::optional<Costs> costs(const Curvature& /*at*/) const {
    return Costs();
  }
  virtual void study(const Curvature& /*at*/) {}

  // Makes M from the Hessian at this iterate.
  virtual void build(const Curvature& at) = 0;

  // Brings a built M to a new iterate or face, as far as that is cheap. Returns how far the Hessian
  // has changed since the build, as a share. The model's errors since then add up to `drift`.
  virtual double follow(const Curvature& /*at*/, double drift) { return drift; }

  // Whether it serves better than the identity.
  [[nodiscard]] virtual bool helps() const { return true; }

  // The damping in M. If it matters(), M is this iterate's H plus that, and steps should keep it.
  [[nodiscard]] virtual Damping damping() const { return {}; }

  // The blocks of a fit, if M has local ones and damps each as it asks.
  [[nodiscard]] virtual const SchurPattern* local_blocks() const { return nullptr; }

  // Another takes its place, so it may give up its memory.
  virtual void release() {}
};

}  // namespace arcqk
