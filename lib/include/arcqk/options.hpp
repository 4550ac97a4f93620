// The settings of a solve. docs/reference.md lists each with its rule and default.
#pragma once

#include <arcqk/export.h>
#include <arcqk/summary.hpp>
#include <arcqk/view.hpp>

#include <atomic>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace arcqk {

// As text, an enumerator is its name with '-' for '_', and `automatic` is "auto".

/// How a step is computed.
enum class Method {
  arcqk,     ///< cubic regularisation, from many shifts on one Krylov space
  arcq,      ///< cubic regularisation, with the model minimised exactly by factorisations
  steihaug,  ///< a trust region, by truncated conjugate gradients
};

/// Which shifts are solved for.
enum class ShiftMode {
  lazy,   ///< the one that is needed; the others are paused
  eager,  ///< all shifts of the grid, up front
};

/// The constants and rules of the outer iteration.
enum class Rules {
  tuned,       ///< those that measure best
  paper,       ///< Dussault and Orban's, on their grid
  guaranteed,  ///< those that carry the worst-case complexity bound
};

/// Where curvature comes from.
enum class Hessian {
  automatic,  ///< the best that the problem offers
  sparse,     ///< the values of a sparse Hessian or Jacobian
  products,   ///< the product callbacks
  fd,         ///< differences of gradients, or of residuals
  lbfgs,      ///< limited-memory BFGS
  sr1,        ///< limited-memory symmetric rank one
};

/// The matrix M in the family H + lambda M.
enum class Preconditioner {
  automatic,       ///< the user's if there is one, else chosen as the solve goes
  none,            ///< the identity
  diagonal,        ///< a scaling of the unknowns
  banded,          ///< the Hessian's entries near its diagonal
  cholesky,        ///< the whole sparse Hessian, or J'J
  block_diagonal,  ///< the Hessian's blocks for each node, or those of J'J
  user,            ///< the problem's preconditioner callback
  multigrid,       ///< algebraic multigrid on the sparse Hessian
};

/// The multishift solver.
enum class Krylov {
  automatic,  ///< cg for symmetric systems, lsqr for least squares
  cg,         ///< symmetric: Lanczos conjugate gradients, which drops indefinite shifts
  minres,     ///< symmetric: minimal residuals
  cgls,       ///< least squares: Lanczos-CGLS
  lsqr,       ///< least squares: LSQR
  lsmr,       ///< least squares: LSMR
};

/// What a least-squares problem adds up: C^2 rho(z) / 2 for each residual r or group of them, with
/// z = |r|^2 / C^2 and C the `loss_scale`. These are SciPy's.
enum class Loss {
  linear,   ///< rho = z, a plain sum of squares
  huber,    ///< z up to 1, and then 2 sqrt(z) - 1
  soft_l1,  ///< 2 (sqrt(1 + z) - 1)
  cauchy,   ///< log(1 + z)
  arctan,   ///< arctan(z)
};

/// The runtime that supplies threads.
enum class Backend { tbb, openmp };

/// How the ranks behind a Reduction divide a solve.
enum class Route {
  automatic,    ///< pooled where there is a sparse matrix and they can, and else distributed
  pooled,       ///< on one server, the first runs the threaded solver on the cores of all
  distributed,  ///< each runs the solver on its own slice
};

/// A limit that is never reached.
inline constexpr Index unlimited = std::numeric_limits<Index>::max();

/// Plain settings, copied by the solver that is given them.
struct ARCQK_API Options {
  /// The defaults, as changed by ARCQK_OPTIONS, ARCQK_NUM_THREADS (or OMP_NUM_THREADS),
  /// ARCQK_BACKEND and ARCQK_SIMD. Throws std::invalid_argument, naming the variable, if one of
  /// them is wrong.
  Options();

  /// The defaults, whatever the environment says.
  static Options built_in();

  // The method.
  Method method = Method::arcqk;                              ///< how a step is computed
  Rules rules = Rules::tuned;                                 ///< of the outer iteration
  Hessian hessian = Hessian::automatic;                       ///< where curvature comes from
  Preconditioner preconditioner = Preconditioner::automatic;  ///< the matrix M
  Krylov krylov = Krylov::automatic;                          ///< the multishift solver
  std::optional<double> initial_alpha;  ///< unset: from the scale of the problem
  int quasi_newton_pairs = 0;           ///< the memory of lbfgs and sr1; 0: as many as pay
  int bandwidth = 5;                    ///< subdiagonals in the banded preconditioner

  /// A Solver keeps its plan, its preconditioner and alpha from one solve to the next, as long as
  /// the sizes and the pattern stay. That suits time steps, load steps and sweeps of a parameter.
  bool warm_start = false;

  // The shifts.
  ShiftMode shift_mode = ShiftMode::lazy;  ///< which are solved for
  std::vector<double> shifts;  ///< the grid, positive and in any order; empty: 1e-15, ..., 1e15
  int shift_subdivisions = 8;  ///< lazy mode splits each gap of the grid into this many

  // Least squares.
  Loss loss = Loss::linear;  ///< for outliers
  double loss_scale = 1;     ///< the size from which a residual counts as large

  // What converged means. With no tolerance set, the test does not depend on units.

  /// |g| <= atol + rtol |g0|; for a shifted system, the same of its residual.
  std::optional<double> atol;
  std::optional<double> rtol;

  /// No entry of the gradient is larger than this in magnitude.
  std::optional<double> gtol;

  /// Whether to test the curvature at the end, and go on from a saddle. Unset: under the tuned
  /// rules, wherever there is a Hessian or its products, or the problem is small.
  std::optional<bool> second_order;

  // Limits.
  double max_step = std::numeric_limits<double>::infinity();  ///< of any unknown, in any move
  double max_time = std::numeric_limits<double>::infinity();  ///< in seconds
  Index max_iterations = unlimited;                           ///< steps tried, accepted or not
  Index max_evaluations = unlimited;                          ///< of the objective
  Index max_products = unlimited;                             ///< with the Hessian

  // The machine.
  int threads = 0;                     ///< 0: the cores that the process may use
  Backend backend = Backend::tbb;      ///< the runtime that supplies them
  std::string simd = "auto";           ///< "auto", or one of simd_targets()
  std::optional<Index> memory_budget;  ///< bytes for Krylov vectors; unset: from the size
  bool mixed_precision = true;         ///< inner solves may store floats where that is safe
  Route route = Route::automatic;      ///< across ranks

  // Watching a solve.

  /// Called on the solver's calling thread at the start and after each iteration.
  std::function<Action(const Iteration&)> on_iteration;

  /// Called on that thread during long inner solves, at most ten times a second.
  std::function<void(const Progress&)> on_progress;

  /// If set, the solve ends within about one product of this flag becoming true. Any thread or a
  /// signal handler may raise it. It must outlive the solve.
  const std::atomic<bool>* interrupt = nullptr;

  /// Sets an option from text. Letter case does not matter, nor '-' or '_'. Throws
  /// std::invalid_argument for an unknown name or a bad value, and then changes nothing.
  void set(std::string_view name, std::string_view value);

  /// Sets options from "name=value name=value", where a switch may stand alone. Throws like set(),
  /// and then changes nothing.
  void parse(std::string_view settings);

  /// An option's value, as text that set() accepts.
  [[nodiscard]] std::string get(std::string_view name) const;

  /// Throws std::invalid_argument with the name, value and rule of the first bad option.
  void validate() const;

 private:
  struct WithoutEnvironment {};
  explicit Options(WithoutEnvironment /*tag*/) {}
};

/// What help texts say about an option.
struct OptionDescription {
  std::string name;           ///< with '-' between words
  std::string values;         ///< what it takes, such as "lazy|eager" or "a number >= 0"
  std::string default_value;  ///< before the environment is read
  std::string help;           ///< one sentence
  bool is_switch = false;     ///< true or false, so that a command line may give the name alone
};

/// Every option that Options::set() accepts.
ARCQK_API std::vector<OptionDescription> describe_options();

}  // namespace arcqk
