// Many shifted linear systems from one Krylov space.
#pragma once

#include <arcqk/export.h>
#include <arcqk/abi.hpp>
#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>
#include <arcqk/sparse.hpp>

#include <functional>
#include <memory>
#include <span>
#include <string_view>

namespace arcqk {

/// A matrix known by its products. The callbacks follow the rules in problem.hpp.
struct LinearOperator {
  Index rows = 0;
  Index columns = 0;

  /// Writes A v.
  std::function<void(ConstVector v, Vector product)> product;

  /// Writes A' u. Needed for least squares only.
  std::function<void(ConstVector u, Vector product)> transpose_product;

  /// Optional: spreads the system over several processes; rows and columns are then this rank's.
  Reduction reduction;
};

/// The family of systems.
enum class System {
  symmetric,      ///< (A + lambda I) x = b
  least_squares,  ///< (A'A + lambda I) x = A'b, with lambda >= 0
};

/// Where one shift's solve stands.
enum class ShiftStatus {
  paused,         ///< not asked for yet
  converged,      ///< the recomputed residual meets the tolerance
  indefinite,     ///< cg found that A + lambda I is not positive definite
  limit_reached,  ///< a limit on iterations, products or time, or the interrupt flag, ended it
  stalled,        ///< rounding or a singular system keeps the residual above the tolerance
  non_finite,     ///< a product gave NaN or infinity
};

/// The enumerator's name. The text lives as long as the program.
ARCQK_API std::string_view to_string(ShiftStatus status);

/// One shift's outcome. No product is spent once max_time, max_products, the interrupt flag or a
/// NaN has ended a solve: an x not yet checked then gets estimated norms, and NaN as its misfit.
struct ShiftResult {
  double shift = 0;
  ShiftStatus status = ShiftStatus::paused;
  Index iterations = 0;      ///< the Krylov vectors in x
  double residual_norm = 0;  ///< of the shifted system, recomputed from x
  double tolerance = 0;      ///< atol + rtol times the norm of the system's right-hand side
  double solution_norm = 0;  ///< |x|
  double misfit_norm = 0;    ///< |A x - b|, for least squares
  ConstVector x;             ///< the solver's, valid until it is destroyed; unset while paused
};

/// Solves one system for many shifts, all at once or each when it is asked for.
///
/// Of the options it reads krylov, atol, rtol, the limits, memory_budget, threads, backend, simd,
/// on_progress and interrupt. max_iterations holds for each shift, max_time for each call, and
/// max_products for the solver's life. Bad arguments throw std::invalid_argument. If a callback
/// throws, the unfinished shifts stay paused. One thread at a time may use a solver.
class ARCQK_API ShiftedSolver {
 public:
  /// Copies the matrix, b and the shifts, which may be in any order and may repeat.
  ShiftedSolver(System system, const SparseMatrix& a, ConstVector b, ConstVector shifts,
                const Options& options = {});

  /// Copies the callbacks, b and the shifts. What the callbacks refer to must outlive the solver.
  ShiftedSolver(System system, const LinearOperator& a, ConstVector b, ConstVector shifts,
                const Options& options = {});
  ~ShiftedSolver();

  /// The solver moved from may only be assigned to or destroyed.
  ShiftedSolver(ShiftedSolver&& other) noexcept;
  ShiftedSolver& operator=(ShiftedSolver&& other) noexcept;

  /// Solves for the shift at this position, resuming from the work done for others.
  const ShiftResult& solve(Index position);

  /// Solves for every shift that is still paused, and returns results().
  std::span<const ShiftResult> solve_all();

  /// One result for each shift, in the caller's order. They belong to the solver.
  [[nodiscard]] std::span<const ShiftResult> results() const;

  /// The products, columns, resumptions and replays so far.
  [[nodiscard]] const Counts& counts() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace arcqk
