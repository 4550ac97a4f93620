// The signs that a solve is getting nowhere.
#pragma once

#include "minimize/iterate.hpp"

namespace arcqk {

class ProgressHistory {
 public:
  void begin(const Iterate& start);

  // Takes note of an iteration and the point that it left. `is_minute` says that the step was too
  // small to count, whatever it gained.
  void note(const Iterate& iterate, bool accepted, bool is_minute);

  // Gives the solve a new chance, after a change of method.
  void forgive(const Iterate& iterate);

  // Minute steps since f or the gradient last fell.
  [[nodiscard]] int idle_steps() const { return idle_steps_; }
  [[nodiscard]] bool has_stalled() const { return idle_steps_ >= 40 || rejections_ >= 200; }

  // Whether hundreds of iterations have gained next to nothing.
  [[nodiscard]] bool is_crawling() const { return is_crawling_; }

  // Whether x keeps growing while f has levelled out.
  [[nodiscard]] bool is_running_off() const { return is_running_off_; }

  // Whether f is so far below its start, and x so far out, that there seems to be no bottom.
  [[nodiscard]] bool seems_unbounded(const Iterate& iterate) const;

  // Whether x has grown so far, with no fall in the gradient, that its rounding hides the steps.
  [[nodiscard]] bool has_outrun_precision(const Iterate& iterate) const {
    return iterate.x_norm() > 1e10 * first_size_ &&
           iterate.point().gradient_norm > 1e-4 * largest_gradient_;
  }

 private:
  struct Mark {
    double objective = 0;
    double gradient_norm = 0;
    double x_norm = 0;
    Index iteration = 0;
  };
  [[nodiscard]] Mark mark(const Iterate& iterate) const;
  [[nodiscard]] bool has_gained(const Mark& then, const Mark& now, double share) const;
  void watch_level(const Mark& now);
  void watch_window(const Mark& now);

  Index iterations_ = 0;
  Mark start_;
  Mark best_;                   // f and the gradient at their last clear fall
  Mark level_;                  // where f last fell by more than a trifle
  Mark window_;                 // where the present stretch of iterations began
  double least_in_window_ = 0;  // of the gradient's norm
  double last_x_norm_ = 0;
  double first_size_ = 0;  // the first norm of x that was not 0
  double largest_gradient_ = 0;
  int outward_steps_ = 0;
  int outward_windows_ = 0;
  int idle_steps_ = 0;
  int rejections_ = 0;
  bool is_crawling_ = false;
  bool is_running_off_ = false;
};

}  // namespace arcqk
