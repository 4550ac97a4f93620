// Minimisation.
//
// x holds the starting point on entry, and the last accepted point on return, also when an
// exception passes through. Bad arguments throw std::invalid_argument and a lack of memory
// std::bad_alloc; every numerical outcome is a Status.
#pragma once

#include <arcqk/export.h>
#include <arcqk/abi.hpp>
#include <arcqk/mode.hpp>
#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>
#include <arcqk/summary.hpp>

#include <memory>

namespace arcqk {

class Energy;
class Residuals;
class Terms;

/// Minimises f.
ARCQK_API Summary minimize(const Problem& problem, Vector x, const Options& options = {});

/// Minimises half the squared norm of the residuals.
ARCQK_API Summary minimize(const LeastSquaresProblem& problem, Vector x,
                           const Options& options = {});

/// Minimises a problem that is written as formulas. x, here and in `on_iteration`, is the whole of
/// it, with the fixed entries; the summary's `n` counts the others.
ARCQK_API Summary minimize(Energy& energy, Vector x, const Options& options = {});
ARCQK_API Summary minimize(Residuals& residuals, Vector x, const Options& options = {});

/// Keeps its memory and its analysis of a sparse pattern from one solve to the next. Without
/// `warm_start`, results are those of a fresh solver. One thread at a time may use a solver;
/// different solvers are independent.
class ARCQK_API Solver {
 public:
  /// Checks and copies the options.
  explicit Solver(const Options& options = {});
  ~Solver();

  /// The solver moved from may only be assigned to or destroyed.
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;

  /// Minimises f.
  Summary minimize(const Problem& problem, Vector x);

  /// Minimises half the squared norm of the residuals.
  Summary minimize(const LeastSquaresProblem& problem, Vector x);

  /// Minimises a problem that is written as formulas.
  Summary minimize(Energy& energy, Vector x);
  Summary minimize(Residuals& residuals, Vector x);

  /// The lowest mode at x. `masses` is as long as x and positive, or else empty for ones. With
  /// `warm_start`, it begins with the last solve's preconditioner.
  Mode lowest_mode(const Problem& problem, ConstVector x, ConstVector masses = {});
  Mode lowest_mode(Energy& energy, ConstVector x, ConstVector masses = {});

  /// The derivative of sum(weights * x) at this solver's last answer x, in one array of the terms'
  /// data. That solve must have been an energy's, and a success; the energy must be unchanged, and
  /// its Hessian regular. Entries that press against a bound stay there. Further calls with the
  /// same weights need no further solve.
  std::vector<double> sensitivity(ConstVector weights, const Terms& terms, Index array);

  /// The same in the values of the fixed entries. It is as long as x, with 0 for the others.
  std::vector<double> sensitivity(ConstVector weights);

  /// Solves H v = b, for the positive definite Hessian H at x and one or more b as long as x. v is
  /// 0 where x is fixed or presses against a bound. It begins with the last solve's preconditioner.
  std::vector<double> solve_hessian(Energy& energy, ConstVector x, ConstVector b);

  /// Changes the options between solves. If only tolerances, limits and callbacks differ, the
  /// solver keeps what it has learnt; otherwise it starts afresh. Throws like the constructor.
  void set_options(const Options& options);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace arcqk
