// What a minimisation reports, while it runs and at its end.
#pragma once

#include <arcqk/export.h>
#include <arcqk/view.hpp>

#include <string>
#include <string_view>

namespace arcqk {

/// Why a minimisation ended. Later releases may add reasons, but no other kind of success.
enum class Status {
  converged,         ///< the returned x passes the stopping test
  iteration_limit,   ///< max_iterations was reached
  evaluation_limit,  ///< max_evaluations or max_products was reached
  time_limit,        ///< max_time was reached
  stalled,           ///< steps gain nothing, or next to nothing, short of a minimiser
  unbounded,         ///< f appears to have no lower bound
  non_finite,        ///< a callback gave NaN or infinity where a number was needed
  stopped,           ///< the iteration callback asked for it
  interrupted,       ///< the interrupt flag was raised
  diverged,  ///< x keeps growing while f levels out: there seems to be no minimiser that way
};

/// The enumerator's name, such as "time_limit". The text lives as long as the program.
ARCQK_API std::string_view to_string(Status status);

/// The work done so far.
struct Counts {
  Index iterations = 0;             ///< steps tried, accepted or not
  Index rejected_steps = 0;         ///< iterations that left x unchanged
  Index objective_evaluations = 0;  ///< of f, or of the residuals
  Index gradient_evaluations = 0;   ///< those spent on differences included
  Index hessian_evaluations = 0;    ///< of a sparse Hessian's or a Jacobian's values
  Index hessian_products = 0;       ///< one with J and one with J' count as one together
  Index factorizations = 0;         ///< Cholesky factorisations, failed ones included
  Index columns_formed = 0;         ///< shifts for which vectors were computed
  Index shifts_resumed = 0;         ///< paused shifts taken up after a rejected step
  Index products_replayed = 0;      ///< products repeated to recover discarded Krylov vectors
};

/// The outcome of a minimisation.
struct Summary : Counts {
  Status status = Status::stalled;
  std::string message;  ///< one sentence with the numbers behind the status

  Index n = 0;                       ///< the number of unknowns, over all ranks
  double objective = 0;              ///< f at the returned x
  double gradient_norm = 0;          ///< the gradient's norm, less what bounds hold back
  double initial_objective = 0;      ///< f at the starting point
  double initial_gradient_norm = 0;  ///< the gradient's norm there
  double tolerance = 0;              ///< a bound on gradient_norm; no test, unless one was set
  double seconds = 0;                ///< the whole solve, with its set-up

  int threads = 1;             ///< the most threads that the solve was allowed
  std::string backend;         ///< "tbb" or "openmp"
  std::string simd;            ///< the instruction set of the kernels
  std::string hessian;         ///< the source of curvature in use at the end
  std::string preconditioner;  ///< the preconditioner in use at the end
  std::string precision;       ///< of the last inner solve: "single" or "double"
  std::string layout;          ///< of the sparse matrix in its products, or "none"

  Index active_bounds = 0;  ///< the unknowns that equal one of their bounds, over all ranks

  /// Whether the status is Status::converged.
  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// The state after an iteration. Iteration 0 describes the starting point.
struct Iteration : Counts {
  ConstVector x;             ///< the last accepted point; valid during the callback only
  double objective = 0;      ///< f at x
  double gradient_norm = 0;  ///< the gradient's norm at x
  bool accepted = true;      ///< whether this iteration's step was taken
  double step_norm = 0;      ///< the Euclidean length of that step
  double shift = 0;          ///< its lambda; 0 for Steihaug-Toint
  double rho = 0;            ///< the decrease in f over the decrease in the quadratic model
  double alpha = 0;          ///< the cubic parameter, or trust-region radius, for the next step
  double seconds = 0;        ///< since the solve began
};

/// The iteration callback's answer.
enum class Action { proceed, stop };

/// The state of a running inner solve.
struct Progress {
  Index inner_iterations = 0;  ///< of this inner solve
  double shift = 0;            ///< the shift being worked on
  double residual_norm = 0;    ///< its residual
  double tolerance = 0;        ///< the residual at which it will stop
  double seconds = 0;          ///< since the whole solve began
};

}  // namespace arcqk
