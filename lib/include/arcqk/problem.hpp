// The problems that arcqk minimises.
//
// Callbacks run one at a time, on the thread that called the solver, and may run loops on the
// solver's threads (parallel.hpp). Their views are valid during the call only, never overlap, and
// an output must be written whole. What a callback throws reaches the solver's caller.
#pragma once

#include <arcqk/external.hpp>
#include <arcqk/sparse.hpp>
#include <arcqk/view.hpp>

#include <functional>
#include <optional>
#include <vector>

namespace arcqk {

/// Replaces each value by its sum over all ranks, with the same bits on every rank.
///
/// With one set, each rank passes its own slice of every vector, and the objective callback
/// returns that rank's share of f.
using Reduction = std::function<void(Vector values)>;

/// Returns the largest share of the move d that may be taken from x, as from a test for collisions.
/// It must be positive, and 1 or more allows the whole move. It cannot work across ranks.
using StepLimit = std::function<double(ConstVector x, ConstVector d)>;

/// Optional parts of a Problem whose terms are stiff or sharply bent functions phi(c(x)), with
/// which it takes far fewer steps. Formulas supply them by themselves, and theirs are left
/// unused if you replace a callback of the Hessian. docs/method.md explains them.
struct PredictedSlopes {
  /// Predicts each term's slope phi' at x, by the linearisation along a step from the point `from`.
  /// That step has led to x, or to a point that was then pulled back to x. A shift has
  /// held it to about this `share` of Newton's step. With `goes_on`, the last call's x was `from`,
  /// and that prediction may be built on. Returns about how much it changes
  /// step' H step / 2; one that changes next to nothing is not used.
  std::function<double(ConstVector from, ConstVector step, ConstVector x, double share,
                       bool goes_on)>
      predict;

  /// As in Problem, but with the slopes of the last prediction, and only at its x. With `predict`,
  /// give each of these that the problem has. They must tend to the exact ones as x settles.
  std::function<void(ConstVector x, Vector values)> hessian_values;
  std::function<void(ConstVector x, ConstVector v, Vector product)> hessian_product;
  std::function<void(ConstVector x, Vector diagonal)> hessian_diagonal;
  std::function<SparseMatrix(ConstVector x)> hessian_matrix;

  /// With J the Jacobian of c at `from`, and e = c(end) - c(from) - J step: writes J' phi'' e, and
  /// returns e' phi'' e / 2. It may be given with or without the others.
  std::function<double(ConstVector from, ConstVector step, ConstVector end, Vector force)>
      stray_force;

  /// Whether slopes are predicted from the start, by a step of 0, and not only after a poor step.
  bool begins_at_once = false;
};

/// Minimise a smooth f(x). Give `objective` and `gradient`, or `objective_and_gradient`. Without
/// the Hessian's products or values, that is approximated from gradients. For a few
/// unknowns `objective` alone will do, and the gradient then comes from differences.
struct Problem {
  /// Returns f(x). NaN or +infinity at a trial point rejects the step.
  std::function<double(ConstVector x)> objective;

  /// Writes the gradient of f at x, which need not be the x of the last call of `objective`. A NaN
  /// or an infinity at a trial point rejects the step.
  std::function<void(ConstVector x, Vector gradient)> gradient;

  /// Writes the product of the Hessian at x with v.
  std::function<void(ConstVector x, ConstVector v, Vector product)> hessian_product;

  /// The Hessian's pattern, the same for every x. Without `hessian_values`, the entries come from
  /// a few products or differences of gradients.
  SparsePattern hessian_pattern;

  /// Writes the Hessian's values at x, in the order of `hessian_pattern`.
  std::function<void(ConstVector x, Vector values)> hessian_values;

  /// Optional: writes the Hessian's diagonal, for preconditioning without a sparse Hessian.
  std::function<void(ConstVector x, Vector diagonal)> hessian_diagonal;

  /// Optional: solves M z = r for a symmetric positive definite M that resembles the Hessian at x.
  std::function<void(ConstVector x, ConstVector r, Vector z)> preconditioner;

  /// Optional: called at each point of a new Hessian, before any Hessian or preconditioner callback
  /// there. The place for work that all products at x share.
  std::function<void(ConstVector x)> prepare;

  /// Optional: spreads the problem over several processes.
  Reduction reduction;

  /// Returns f(x) and writes its gradient, for codes that compute both in one pass. It is called
  /// once at each trial point. Where only f or only the gradient is needed, `objective` or
  /// `gradient` is called instead, if it is given.
  std::function<double(ConstVector x, Vector gradient)> objective_and_gradient;

  /// Optional, for multigrid, where the unknowns are the 2 or 3 displacements or positions of one
  /// node after another: for each unknown, its node's coordinate along that unknown's axis. Nodes
  /// may have lost unknowns to boundary conditions.
  HeldVector coordinates;

  /// Optional, for multigrid, in place of the rigid-body modes: up to 6 vectors as long as x, one
  /// after the other, along which f barely curves.
  HeldVector near_null_vectors;

  /// Optional: the least and the greatest value of each unknown. Each is as long as x, with
  /// -infinity or +infinity for a free side, or else empty. Equal bounds fix an unknown. No
  /// callback sees an x outside them.
  HeldVector lower_bounds;
  HeldVector upper_bounds;

  /// Optional: called before `preconditioner` at each new x, and whenever bounds come to hold other
  /// unknowns. M should then resemble the Hessian with `stiffness` added to its diagonal: 0 for a
  /// free unknown, infinity for one that does not move, and a number for one that is let go gently.
  std::function<void(ConstVector x, ConstVector stiffness)> prepare_preconditioner;

  /// Optional, in place of `preconditioner`: such an M itself, symmetric like a Hessian, which is
  /// read once in each solve and applied by multigrid or Cholesky. Its scale does not matter.
  SparseMatrix preconditioner_matrix;

  /// In place of `hessian_pattern` and `hessian_values`, where the pattern changes with x, as with
  /// contact or neighbour lists: returns the Hessian at x. Its arrays must stay as they are until
  /// the next callback. A pattern is analysed only if it differs from the last.
  std::function<SparseMatrix(ConstVector x)> hessian_matrix;

  PredictedSlopes slopes;

  /// Optional, with `prepare` and `hessian_product`: they stand for a matrix of another library's.
  /// Pooled ranks that have `hessian_matrix` too use that instead.
  std::optional<ExternalHessian> external_hessian;

  /// Optional: asked before each step, and each probe of f.
  StepLimit step_limit;

  /// Optional, where the Hessian is the sparse one plus a dense part: writes the product of v with
  /// that part, at the x of the last sparse one. Preconditioners are made without it. It cannot
  /// work across ranks.
  std::function<void(ConstVector v, Vector product)> hessian_remainder;
};

/// Minimise half the squared norm of F(x). `residuals` is required. Without the Jacobian's values
/// or both of its products, it comes from differences.
struct LeastSquaresProblem {
  /// The length of F.
  Index residual_count = 0;

  /// Writes F(x). A NaN or an infinity at a trial point rejects the step.
  std::function<void(ConstVector x, Vector residuals)> residuals;

  /// The Jacobian's pattern, sparse or dense, the same for every x. Without `jacobian_values`, a
  /// sparse one lets a single difference serve many columns.
  SparsePattern jacobian_pattern;

  /// Writes the Jacobian's values at x, in the order of `jacobian_pattern`.
  std::function<void(ConstVector x, Vector values)> jacobian_values;

  /// Writes J v, with J the Jacobian at x.
  std::function<void(ConstVector x, ConstVector v, Vector product)> jacobian_product;

  /// Writes J' u.
  std::function<void(ConstVector x, ConstVector u, Vector product)> jacobian_transpose_product;

  /// Optional: the sizes of consecutive groups of unknowns that belong together (a camera, a
  /// point), for the block-diagonal preconditioner. They add up to the length of x.
  std::vector<Index> block_sizes;

  /// Optional: solves M z = r for a symmetric positive definite M that resembles J'J at x.
  std::function<void(ConstVector x, ConstVector r, Vector z)> preconditioner;

  /// Optional: called before the Jacobian or the preconditioner is used at an x other than the one
  /// of the last such call.
  std::function<void(ConstVector x)> prepare;

  /// Optional: spreads the problem over several processes, each with a slice of x and of F.
  Reduction reduction;

  /// Optional: as in Problem.
  HeldVector lower_bounds;
  HeldVector upper_bounds;

  /// Optional: the sizes of consecutive groups of residuals that a robust loss takes as one, such
  /// as a pixel's two. They add up to `residual_count`; or a single size holds for all groups.
  std::vector<Index> residual_group_sizes;

  /// In place of `jacobian_pattern` and `jacobian_values`, like `hessian_matrix` in Problem.
  std::function<SparseMatrix(ConstVector x)> jacobian_matrix;

  /// Optional: as in Problem.
  StepLimit step_limit;
};

}  // namespace arcqk
