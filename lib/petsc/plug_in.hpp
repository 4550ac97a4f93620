// What the types for TAO and SNES share: their options, their view, and a solve under the program's
// own convergence test.
#pragma once

#include <arcqk/petsc.h>
#include <arcqk/solver.hpp>

#include <variant>

#include "error_gauge.hpp"
#include "inverses.hpp"

namespace arcqk::petsc {

#if PETSC_VERSION_GE(3, 23, 0)
using OptionItems = PetscOptionItems;
#else
using OptionItems = PetscOptionItems*;
#endif

using AnyProblem = std::variant<Problem, LeastSquaresProblem>;

// A Tao or a SNES during a solve.
class Host {
 public:
  // After `has_converged` the curvature is tested, and a further step is a way down from a saddle.
  enum class Answer { proceed, end, has_converged, has_changed };

  explicit Host(Vec like) : gauge(like) {}
  virtual ~Host() = default;

  // For a solve from x. It refers to this object, and is valid until the next call.
  virtual AnyProblem describe(ConstVector x) = 0;

  // Sees each start and each step, with the products since the last. If it changes x or f, the
  // solve begins again from solution().
  virtual Answer watch(const Iteration& iteration, Index products) = 0;
  [[nodiscard]] virtual std::vector<double> solution() const = 0;

  // The gradient's norm that implies the program's test from here on, as an `atol` and an `rtol`.
  // It lets arcqk spare the last inner solve.
  [[nodiscard]] virtual std::pair<double, double> tolerance() const = 0;

  // Has seen each accepted step.
  ErrorGauge gauge;
};

class PlugIn {
 public:
  // `prefix` begins the plug-in's flags, such as "tao_arcqk_".
  explicit PlugIn(const char* prefix);

  // Reads arcqk's options, and also the PC's if that has a type or is given one.
  void set_from_options(OptionItems items, PC pc);
  void view(PetscViewer viewer) const;

  // The view tells of the last solve, with the remarks that were made since it began.
  void forget_last_solve() { summary_.reset(), remarks_.clear(); }
  void remark(const char* lines) { remarks_ += lines; }

  // The solver is made when first needed, and kept for the next solve.
  Solver& solver_with(const Options& settings);

  // Minimises from x. Where rounding keeps the program's test out of reach, arcqk's own decides.
  Status solve(Host& host, Options settings, std::vector<double>& x);

  // Those of the last solve, if its vectors were laid out like this one.
  Inverses& inverses_for(Vec like);

  Options options;

 private:
  std::string prefix_;
  std::optional<Summary> summary_;  // of the last solve
  std::string remarks_;
  std::optional<Solver> solver_;
  std::optional<Inverses> inverses_;
  std::size_t local_size_ = 0;  // of their vectors
};

PetscErrorCode create_tao_type(Tao tao);
PetscErrorCode create_snes_type(SNES snes);

}  // namespace arcqk::petsc
