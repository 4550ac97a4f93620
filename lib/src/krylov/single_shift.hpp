// Conjugate gradients for one shift that is known, in a small space of their own.
#pragma once

#include "krylov/columns.hpp"
#include "krylov/shift_solve.hpp"

namespace arcqk {

class SingleShift {
 public:
  explicit SingleShift(Context& context) : basis_(context), updater_(context) {}

  // The solution, of length n, which is valid until the next call. It stops short of negative
  // curvature. None if that leaves nothing, or the right-hand side is 0.
  std::optional<ConstVector> solve(Process& process, Index n, double lambda,
                                   const InnerStop& stop) {
    basis_.reserve(n, window);
    updater_.reserve(window, 1);
    column_.reserve(n, 1);
    basis_.start(process);
    column_.start(Krylov::cg, lambda, basis_);
    ShiftSolve solve(Krylov::cg, lambda, basis_, stop);
    for (; solve.is_running(); solve.catch_up(basis_)) {
      if (basis_.is_full()) fold(solve.steps(), true);
      basis_.extend();
    }
    if (solve.steps() == 0) return {};
    if (solve.steps() > column_.steps()) fold(solve.steps(), false);
    return column_.x();
  }

 private:
  // Such solves are short, and the main one holds its own window meanwhile.
  static constexpr Index window = 4;

  void fold(Index steps, bool will_go_on) {
    updater_.update(basis_, std::array{ColumnUpdate{&column_, steps, will_go_on}});
    basis_.mark_consumed();
  }

  Basis basis_;
  ColumnUpdater updater_;
  Column column_;
};

}  // namespace arcqk
