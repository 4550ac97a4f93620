// One shift's scalar recurrence, by whichever solver.
//
// Each solver's class has the members of CgRecurrence. Its residual() is relative to the norm of
// the right-hand side. It is "Galerkin" if that residual is orthogonal to x, which the paper's
// bound on the model's decrease needs.
#pragma once

#include <arcqk/options.hpp>

#include <variant>

#include "krylov/cg.hpp"
#include "krylov/lsmr.hpp"
#include "krylov/minres.hpp"

namespace arcqk {

class Recurrence {
 public:
  // `method` is not Krylov::automatic.
  explicit Recurrence(Krylov method = Krylov::cg, double lambda = 0, const ProcessStart& start = {})
      : state_(begin(method, lambda, start)) {}

  ColumnStep advance(const ProcessStep& step) {
    return std::visit([&](auto& state) { return state.advance(step); }, state_);
  }
  [[nodiscard]] double residual() const {
    return std::visit([](const auto& state) { return state.residual(); }, state_);
  }

  // Whether the last step showed that the shifted matrix is not positive definite.
  [[nodiscard]] bool is_indefinite() const {
    return std::visit([](const auto& state) { return state.is_indefinite(); }, state_);
  }
  [[nodiscard]] int directions() const {
    return std::visit([](const auto& state) { return state.directions; }, state_);
  }
  [[nodiscard]] bool is_galerkin() const {
    return std::visit([](const auto& state) { return state.is_galerkin; }, state_);
  }

 private:
  using State = std::variant<CgRecurrence, MinresRecurrence, LsqrRecurrence, LsmrRecurrence>;

  // CGLS differs from CG in its process alone.
  static State begin(Krylov method, double lambda, const ProcessStart& start) {
    if (method == Krylov::minres) return MinresRecurrence(lambda, start);
    if (method == Krylov::lsqr) return LsqrRecurrence(lambda, start);
    if (method == Krylov::lsmr) return LsmrRecurrence(lambda, start);
    return CgRecurrence(lambda, start);
  }

  State state_;
};

constexpr bool is_for_least_squares(Krylov method) {
  return method == Krylov::cgls || method == Krylov::lsqr || method == Krylov::lsmr;
}

}  // namespace arcqk
