// One shift's solve, in scalars only. It can lag behind the basis and catch up at any time, so a
// paused shift costs nothing.
#pragma once

#include <cmath>

#include "krylov/basis.hpp"
#include "krylov/recurrence.hpp"

namespace arcqk {

// The largest |r| / |b| at which any solve ends.
inline constexpr double loosest_residual = 0.9;

// How the solution so far bears on the tolerance.
enum class StepRule {
  none,
  within_square,  // |r| <= |x|^2 as well, as Assumption 2.6b asks
  // |r| <= lambda |x| will do: the shift leaves that much in the next gradient. So will a step that
  // the shift holds back, once it has stopped gaining.
  shift_suffices,
};

// When a shift's solve ends. Norms are the process's own.
struct InnerStop {
  double relative_residual = 0;  // |r| <= this times |b|
  StepRule step_rule = StepRule::none;
  Index least_steps = 1;
  Index most_steps = unlimited;

  // Until it has taken so many steps, a solve goes on to this relative residual.
  Index fair_steps = 0;
  double fair_residual = 0;

  [[nodiscard]] double tolerance(double b_norm, double lambda, double x_norm) const {
    const double relative = relative_residual * b_norm;
    if (step_rule == StepRule::none) return relative;
    if (step_rule == StepRule::within_square) return std::min(relative, x_norm * x_norm);
    return std::max(relative, std::min(lambda * x_norm, loosest_residual * b_norm));
  }
};

class ShiftSolve {
 public:
  enum class State { running, converged, indefinite, out_of_steps };

  ShiftSolve() = default;
  ShiftSolve(Krylov method, double lambda, const Basis& basis, const InnerStop& stop)
      : lambda_(lambda),
        b_norm_(basis.beginning().norm),
        stop_(stop),
        recurrence_(method, lambda, basis.beginning()),
        state_(b_norm_ == 0 ? State::converged : State::running) {}

  // Takes the steps that the basis has and this solve has not, until it ends.
  void catch_up(const Basis& basis) {
    while (state_ == State::running && steps_ < basis.steps()) {
      const ColumnStep step = recurrence_.advance(basis.step(steps_));
      if (recurrence_.is_indefinite()) {
        state_ = State::indefinite;
        return;
      }
      const double before = geometry_.b_dot_x();
      geometry_.turn(step);
      geometry_.move(step.x);
      ++steps_;
      if (steps_ >= stop_.least_steps &&
          (steps_ >= stop_.fair_steps || recurrence_.residual() <= stop_.fair_residual) &&
          (residual_norm() <= tolerance() || has_levelled_out(before))) {
        state_ = State::converged;
      } else if (steps_ >= stop_.most_steps) {
        state_ = State::out_of_steps;
      }
    }
  }

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] bool is_running() const { return state_ == State::running; }
  [[nodiscard]] double lambda() const { return lambda_; }
  [[nodiscard]] Index steps() const { return steps_; }
  [[nodiscard]] const InnerStop& stop() const { return stop_; }
  [[nodiscard]] double residual_norm() const { return b_norm_ * recurrence_.residual(); }

  [[nodiscard]] double tolerance() const { return stop_.tolerance(b_norm_, lambda_, norm()); }

  // |x|, which only grows; infinite once the shift is indefinite.
  [[nodiscard]] double norm() const {
    return state_ == State::indefinite ? HUGE_VAL : b_norm_ * std::sqrt(geometry_.x_dot_x());
  }

  [[nodiscard]] double b_dot_x() const { return b_norm_ * (b_norm_ * geometry_.b_dot_x()); }

 private:
  // Nash and Sofer's test: the last product gained less than half of their mean. The residual is a
  // poor judge here, since it may stay large in stiff directions that are worth next to nothing.
  [[nodiscard]] bool has_levelled_out(double before) const {
    const double gain = geometry_.b_dot_x();
    return stop_.step_rule == StepRule::shift_suffices && steps_ >= 20 &&
           lambda_ * geometry_.x_dot_x() > 0.3 * gain &&
           static_cast<double>(steps_) * (gain - before) < gain / 2;
  }

  double lambda_ = 0;
  double b_norm_ = 0;
  InnerStop stop_;
  Recurrence recurrence_;
  ColumnGeometry geometry_;
  State state_ = State::running;
  Index steps_ = 0;
};

}  // namespace arcqk
