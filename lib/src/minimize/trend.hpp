// The signs that a solve is getting nowhere.
#pragma once

#include "minimize/verdict.hpp"

namespace arcqk {

class Trend {
 public:
  struct Mark {
    double objective = 0;
    double gradient_norm = 0;
    double x_norm = 0;
    Index iteration = 0;
  };

  void begin(const Mark& start);

  // Takes note of an iteration, after which f has this noise. `is_minute` says that the step was
  // too small to count, whatever it gained.
  void note(const Mark& now, double noise, bool accepted, bool is_minute);

  // The same for a move that was no iteration.
  void move_to(const Mark& now) { now_ = now; }

  [[nodiscard]] const Mark& start() const { return start_; }
  [[nodiscard]] const Mark& now() const { return now_; }

  // How far f has fallen since the start.
  [[nodiscard]] double fall() const { return start_.objective - now_.objective; }

  // Clears the counts of idle and rejected steps, after a change of scale. After a change of
  // method, it also forgets for how long f has been level.
  void restart(bool is_new_method);

  // Minute steps since f or the gradient last fell; and many after a long run of rejections.
  [[nodiscard]] Index idle_steps() const;

  // Of bottomless, running_off, crawling and far_out. At the end, x may also have grown so far,
  // with no fall in the gradient, that its rounding hides the steps.
  [[nodiscard]] Findings findings(bool is_end) const;

 private:
  Mark start_;
  Mark now_;
  Mark settled_;               // the start; or from 0, where the fall in f last doubled
  Mark best_;                  // f and the gradient at their last clear fall
  Mark level_;                 // where f last fell at more than the least rate
  double least_gradient_ = 0;  // since then
  double largest_gradient_ = 0;
  double first_size_ = 0;  // the first norm of x that was not 0
  Index outward_steps_ = 0;
  Index idle_steps_ = 0;
  Index rejections_ = 0;
};

}  // namespace arcqk
