// One shift of a ShiftedSolver, in scalars only: says when its x is worth forming and checking.
//
// The right-hand side has length 1. The recurrence's residual falls without end, while the
// true one stops near eps |A + lambda I| |x|, and on a singular system rises again as x blows up.
#pragma once

#include <cmath>

#include "krylov/basis.hpp"
#include "krylov/recurrence.hpp"

namespace arcqk {

class ShiftTrack {
 public:
  enum class State {
    running,
    on_target,     // the recurrence's residual is as small as was asked, or is nearing rounding
    indefinite,    // CG cannot take the next step
    out_of_steps,  // most_steps were taken
    hopeless,      // further steps will not lower the true residual
  };

  // `unknowns` is the length of x over all ranks.
  ShiftTrack(Krylov method, double lambda, const Basis& basis, Index unknowns, double target,
             Index most_steps);

  // Takes the steps that the basis has and this track has not, until it stops running.
  void catch_up(const Basis& basis);

  // Runs on from State::on_target, to a target below residual().
  void retarget(double target);

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] bool is_running() const { return state_ == State::running; }
  [[nodiscard]] Index steps() const { return steps_; }
  [[nodiscard]] double residual() const { return residual_; }
  [[nodiscard]] double norm() const { return std::sqrt(std::abs(geometry_.x_dot_x())); }

  // The step whose true residual is likely to have been the least, and |x| there.
  [[nodiscard]] Index best_step() const { return best_step_; }
  [[nodiscard]] double best_norm() const { return best_norm_; }

 private:
  void take_step(const Basis& basis);

  Krylov method_;
  double lambda_;
  Index patience_;
  double target_;
  Index most_steps_;
  bool was_checked_ = false;

  Recurrence recurrence_;
  ColumnGeometry geometry_;
  State state_ = State::running;
  Index steps_ = 0;
  double residual_ = 1;
  double matrix_norm_ = 0;  // of the projected matrix so far

  Index best_step_ = 0;
  double best_residual_ = 1;
  double best_norm_ = 0;

  // The last clear gain in the residual or, for a Galerkin solver, in the energy b'x.
  Index gain_step_ = 0;
  double gain_residual_ = 1;
  double gain_energy_ = 0;
};

}  // namespace arcqk
