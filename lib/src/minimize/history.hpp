// When a solve ends, and with which status: line 27 of Algorithm 4.1, for all methods.
//
// It keeps numbers only, and only answers: whether to go on, how exact a step must be, and whether
// to suspect an end. On suspicion the Certificate decides, and its findings are noted here.
#pragma once

#include "minimize/tolerances.hpp"
#include "minimize/trend.hpp"
#include "objective/objective.hpp"
#include "steps/forcing_term.hpp"

namespace arcqk {

class History {
 public:
  // The options must outlive the history.
  History(Context& context, const Options& options)
      : context_(context), tolerances_(context, options) {}

  void begin(const Point& start);

  // An iteration.
  struct News {
    const Point& point;  // after it
    const Trial& trial;
    bool accepted = false;
    double noise = 0;  // in f
    bool is_quasi_newton = false;
  };
  void note(const News& news);

  // A tiny move that was no iteration.
  void move_to(const Point& point);

  // The certificate's findings, in place of the last.
  void note(Findings findings) { findings_ = findings; }

  // The lower f that the certificate found has proved to be noise.
  void dismiss_way_down() { findings_ &= ~refuted; }

  // Clears what has been decided, so that the iterations go on.
  void resume(bool is_new_method) { findings_ = 0, trend_.restart(is_new_method); }

  // Goes on from a point that has met a tolerance, to a far smaller gradient. Returns false if the
  // solve has ended otherwise, or the gradient is 0.
  bool look_closer();

  // Whether x has all but vanished, since 0 was last tried.
  [[nodiscard]] bool has_vanished() const;
  void note_trial_of_zero() { largest_norm_ = trend_.now().x_norm; }

  // Whether to stop iterating, for good or ill.
  [[nodiscard]] bool is_met() const;

  // The share of its first norm that a tolerance has left of the gradient; else 0.
  [[nodiscard]] double gradient_left() const;

  // Whether the next step is worth computing even if it may not be taken, and how exact it must be.
  [[nodiscard]] bool is_near_end() const;
  [[nodiscard]] Accuracy goal() const;

  // Whether the first step from an iterate suggests that it is a minimiser. `leftover` is
  // Function's.
  [[nodiscard]] bool suspects_end(const Move& step, bool is_quasi_newton, double leftover) const;

  // The relative residual that a step must have for the certificate.
  [[nodiscard]] double residual_to_examine() const;

  // Whether to take the step that was examined. From a certified point only a tiny one is taken,
  // since a long one could only drift along a null space.
  [[nodiscard]] bool is_worth_a_step() const { return !is_met() || (findings_ & tiny_step) != 0; }

  // Whether a certificate could still change the verdict.
  [[nodiscard]] bool needs_final_certificate() const;

  [[nodiscard]] Findings findings() const;

  // The summary's `tolerance`.
  [[nodiscard]] double tolerance(Status status) const;

 private:
  [[nodiscard]] Findings by_trend(bool is_end) const;
  [[nodiscard]] bool is_tiny(double length) const {
    return length <= step_tolerance * trend_.now().x_norm;
  }
  [[nodiscard]] double target() const;

  Context& context_;
  Tolerances tolerances_;
  Trend trend_;
  Findings findings_ = 0;  // of the certificate and the last step
  double softest_ = 0;     // 1 over the least curvature along a step of late
  double largest_norm_ = 0;
};

}  // namespace arcqk
