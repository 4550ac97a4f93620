#include "shifted/shift_track.hpp"

namespace arcqk {

ShiftTrack::ShiftTrack(Krylov method, double lambda, const Basis& basis, Index unknowns,
                       double target, Index most_steps)
    : method_(method),
      lambda_(lambda),
      patience_(10 * unknowns + 100),
      target_(target),
      most_steps_(most_steps),
      recurrence_(method, lambda, basis.beginning()) {}

void ShiftTrack::catch_up(const Basis& basis) {
  while (is_running()) {
    if (steps_ >= most_steps_) {
      state_ = State::out_of_steps;
    } else if (steps_ < basis.steps()) {
      take_step(basis);
    } else if (basis.is_exhausted()) {
      state_ = State::hopeless;
    } else {
      return;
    }
  }
}

void ShiftTrack::retarget(double target) {
  target_ = target;
  was_checked_ = true;
  state_ = State::running;
}

void ShiftTrack::take_step(const Basis& basis) {
  const ProcessStep& entries = basis.step(steps_);
  const ColumnStep step = recurrence_.advance(entries);
  if (recurrence_.is_indefinite() && method_ != Krylov::minres) {
    // A'A + lambda I is never indefinite, so a pivot of CGLS that says so is all rounding.
    state_ = method_ == Krylov::cg ? State::indefinite : State::hopeless;
    return;
  }
  geometry_.turn(step);
  geometry_.move(step.x);
  const bool bidiagonal = method_ == Krylov::lsqr || method_ == Krylov::lsmr;
  const double size = std::abs(entries.delta) + entries.beta + entries.alpha;
  matrix_norm_ = std::max(matrix_norm_, bidiagonal ? size * size : size);
  const double floor =
      std::numeric_limits<double>::epsilon() * (matrix_norm_ + std::abs(lambda_)) * norm();
  if (!std::isfinite(floor + recurrence_.residual())) {
    state_ = State::hopeless;
    return;
  }

  ++steps_;
  residual_ = recurrence_.residual();
  if (residual_ + 10 * floor < best_residual_) {
    best_residual_ = residual_ + 10 * floor;
    best_step_ = steps_;
    best_norm_ = norm();
  }
  const double energy = recurrence_.is_galerkin() ? geometry_.b_dot_x() : 0;
  if (residual_ < 0.99 * gain_residual_ || energy > 1.01 * gain_energy_) {
    gain_step_ = steps_;
    gain_residual_ = std::min(gain_residual_, residual_);
    gain_energy_ = energy;
  }

  if (residual_ <= (was_checked_ ? target_ : std::max(target_, 100 * floor))) {
    state_ = State::on_target;
  } else if (floor > 10 * best_residual_ || steps_ > 2 * gain_step_ + patience_) {
    state_ = State::hopeless;
  }
}

}  // namespace arcqk
