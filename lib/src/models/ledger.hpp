// What a solve has cost so far, and what that has gained. Every choice is made from this record.
//
// Work is counted in Lanczos steps without a preconditioner. It is never timed, so that the
// choices, and with them the results, can be repeated.
#pragma once

#include <array>

#include "preconditioners/list.hpp"

namespace arcqk {

// One inner solve, or a sum of them.
struct InnerSolves {
  double work = 0;  // with that of rebuilding the preconditioner
  double gain = 0;  // the factors of e by which the residual fell
};

struct Ledger {
  // Enough for many small losses to add up, and few enough to forget an easy start.
  static constexpr Index remembered_solves = 32;

  // The inner solves since the preconditioner was chosen; 0 is the newest.
  [[nodiscard]] Index recent_count() const { return std::min(solve_count, remembered_solves); }
  [[nodiscard]] const InnerSolves& recent(Index age) const {
    return solves[(solve_count - 1 - age) % remembered_solves];
  }
  InnerSolves& newest() { return solves[(solve_count - 1) % remembered_solves]; }

  std::array<InnerSolves, remembered_solves> solves{};
  Index solve_count = 0;
  Index longest_solve = 0;  // in steps

  // The sums of all solves with each preconditioner.
  std::array<InnerSolves, most_preconditioners> totals{};

  // The relative errors with which the model has predicted the steps, added up since the sparse
  // Hessian was evaluated, and since the preconditioner was built; and the solves' work since then.
  std::optional<double> hessian_drift;  // none if there is no Hessian to keep
  double preconditioner_drift = 0;
  double preconditioner_work = 0;

  // The lengths of the moves: all, and those since the sparse Hessian was evaluated.
  double travel = 0;
  double hessian_travel = HUGE_VAL;

  double reduction_left = 0;  // the factor by which the gradient has yet to fall
  bool is_ending = false;     // whether only the test of curvature is left
  int steps_back = 0;
  bool floats_have_failed = false;
  bool hessian_has_failed = false;  // at this iterate, where it is not finite
  Index stalled_at = unlimited;     // the iteration at which quasi-Newton steps stopped gaining

  void note_error(double error) {
    if (hessian_drift) *hessian_drift += error;
    preconditioner_drift += error;
  }
};

}  // namespace arcqk
