// What a minimisation reports, while it runs and at its end.
#pragma once

#include <arcqk/export.h>
#include <arcqk/view.hpp>

#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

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

/// What is known of the curvature at the returned x.
enum class Stability {
  unchecked,  ///< x may be a saddle
  shown,      ///< f curves down in no direction that the bounds allow
};

ARCQK_API std::string_view to_string(Stability stability);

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

/// Where a solve's seconds went. They add up to its whole time.
struct Times {
  double objective = 0;       ///< in the user's f, or residuals
  double gradient = 0;        ///< in the gradient, also with f, or in the Jacobian's values
  double hessian = 0;         ///< in the Hessian's callbacks, or the Jacobian's products
  double setup = 0;           ///< in analysing patterns, and reserving memory
  double preconditioner = 0;  ///< in choosing and building it
  double inner_solves = 0;    ///< in those, with the preconditioner's own solves
  double certificate = 0;     ///< in deciding whether x is a minimum
  double other = 0;           ///< in the rest, such as laying a Hessian out for its products
};

/// The outcome of a minimisation.
struct Summary : Counts {
  Status status = Status::stalled;
  std::string message;  ///< one sentence with the numbers behind the status
  Stability stability = Stability::unchecked;

  Index n = 0;                       ///< the number of unknowns, over all ranks
  double objective = 0;              ///< f at the returned x
  double gradient_norm = 0;          ///< the gradient's norm, less what bounds hold back
  double initial_objective = 0;      ///< f at the starting point
  double initial_gradient_norm = 0;  ///< the gradient's norm there
  double tolerance = 0;              ///< a bound on gradient_norm; no test, unless one was set
  Index active_bounds = 0;           ///< the unknowns that equal a bound, over all ranks

  /// The entries of this rank's x that run to infinity in a large fit, while the others converge.
  std::vector<Index> runaways;

  double seconds = 0;  ///< the whole solve, with its set-up
  Times times;         ///< the same, by phase

  int threads = 1;             ///< the most threads that the solve was allowed
  std::string backend;         ///< "tbb" or "openmp"
  std::string simd;            ///< the instruction set of the kernels
  std::string hessian;         ///< the source of curvature in use at the end
  std::string preconditioner;  ///< the preconditioner in use at the end
  std::string precision;       ///< of the last inner solve: "single" or "double"
  std::string layout;          ///< of the sparse matrix in its products, or "none"

  /// "single" without a reduction, "pooled", or "distributed". If the ranks could not pool their
  /// cores, the reason follows: "distributed, since ...".
  std::string route;

  /// Whether the status is Status::converged.
  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// These call visit(name, value) for each field. A value is an Index, a double, a std::string_view
/// that ends in a null, a vector of Index, or Times.
template <class Visit>
void for_each_field(const Counts& counts, const Visit& visit) {
  visit("iterations", counts.iterations);
  visit("rejected_steps", counts.rejected_steps);
  visit("objective_evaluations", counts.objective_evaluations);
  visit("gradient_evaluations", counts.gradient_evaluations);
  visit("hessian_evaluations", counts.hessian_evaluations);
  visit("hessian_products", counts.hessian_products);
  visit("factorizations", counts.factorizations);
  visit("columns_formed", counts.columns_formed);
  visit("shifts_resumed", counts.shifts_resumed);
  visit("products_replayed", counts.products_replayed);
}

template <class Visit>
void for_each_field(const Times& times, const Visit& visit) {
  visit("objective", times.objective);
  visit("gradient", times.gradient);
  visit("hessian", times.hessian);
  visit("setup", times.setup);
  visit("preconditioner", times.preconditioner);
  visit("inner_solves", times.inner_solves);
  visit("certificate", times.certificate);
  visit("other", times.other);
}

/// Calls visit(name, member) for each member of a Summary, which it may change. The counts are one.
template <class SomeSummary, class Visit>
void for_each_member(SomeSummary& summary, const Visit& visit) {
  using SomeCounts = std::conditional_t<std::is_const_v<SomeSummary>, const Counts, Counts>;
  visit("status", summary.status);
  visit("message", summary.message);
  visit("stability", summary.stability);
  visit("n", summary.n);
  visit("objective", summary.objective);
  visit("gradient_norm", summary.gradient_norm);
  visit("initial_objective", summary.initial_objective);
  visit("initial_gradient_norm", summary.initial_gradient_norm);
  visit("tolerance", summary.tolerance);
  visit("active_bounds", summary.active_bounds);
  visit("runaways", summary.runaways);
  visit("counts", static_cast<SomeCounts&>(summary));
  visit("seconds", summary.seconds);
  visit("times", summary.times);
  visit("threads", summary.threads);
  visit("backend", summary.backend);
  visit("simd", summary.simd);
  visit("hessian", summary.hessian);
  visit("preconditioner", summary.preconditioner);
  visit("precision", summary.precision);
  visit("layout", summary.layout);
  visit("route", summary.route);
}

template <class Visit>
void for_each_field(const Summary& summary, const Visit& visit) {
  for_each_member(summary, [&]<class Member>(const char* name, const Member& member) {
    if constexpr (std::is_enum_v<Member>) {
      visit(name, to_string(member));
    } else if constexpr (std::is_same_v<Member, std::string>) {
      visit(name, std::string_view(member));
    } else if constexpr (std::is_same_v<Member, int>) {
      visit(name, Index{member});
    } else if constexpr (std::is_same_v<Member, Counts>) {
      for_each_field(member, visit);
    } else {
      visit(name, member);
    }
  });
}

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
enum class Action {
  proceed,
  stop,
  converge,  ///< x meets a test of the caller's own, on all ranks; the test of curvature still runs
};

/// The state of a running inner solve.
struct Progress {
  Index inner_iterations = 0;  ///< of this inner solve
  double shift = 0;            ///< the shift being worked on
  double residual_norm = 0;    ///< its residual
  double tolerance = 0;        ///< the residual at which it will stop
  double seconds = 0;          ///< since the whole solve began
};

}  // namespace arcqk
