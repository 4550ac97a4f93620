#include "minimize/progress.hpp"

namespace arcqk {

ProgressHistory::Mark ProgressHistory::mark(const Iterate& iterate) const {
  return {iterate.point().objective, iterate.point().gradient_norm, iterate.x_norm(), iterations_};
}

void ProgressHistory::begin(const Iterate& start) {
  iterations_ = 0;
  start_ = mark(start);
  first_size_ = start_.x_norm;
  largest_gradient_ = start_.gradient_norm;
  forgive(start);
}

void ProgressHistory::forgive(const Iterate& iterate) {
  best_ = level_ = window_ = mark(iterate);
  least_in_window_ = best_.gradient_norm;
  last_x_norm_ = best_.x_norm;
  outward_steps_ = outward_windows_ = idle_steps_ = rejections_ = 0;
  is_crawling_ = is_running_off_ = false;
}

void ProgressHistory::note(const Iterate& iterate, bool accepted, bool is_minute) {
  ++iterations_;
  const Mark now = mark(iterate);
  if (first_size_ == 0) first_size_ = now.x_norm;
  largest_gradient_ = std::max(largest_gradient_, now.gradient_norm);
  rejections_ = accepted ? 0 : rejections_ + 1;
  const bool lower = now.objective < best_.objective - iterate.noise();
  if (lower) best_.objective = now.objective;
  if (lower || now.gradient_norm < 0.9 * best_.gradient_norm) {
    best_.gradient_norm = now.gradient_norm;
    idle_steps_ = 0;
  } else if (is_minute) {
    ++idle_steps_;
  }
  if (accepted) watch_level(now);
  watch_window(now);
}

// Whether f has fallen by this share of its size, or of its whole fall if a constant swells it.
// Where it levels out at 0 it has no size, and only the end of all physical units tells.
bool ProgressHistory::has_gained(const Mark& then, const Mark& now, double share) const {
  const double size = std::min(std::abs(now.objective), start_.objective - now.objective);
  const bool is_gone =
      std::abs(now.objective) < std::min(1e-40, 1e-20 * std::abs(start_.objective));
  return then.objective - now.objective > share * size && !(is_gone && now.x_norm > then.x_norm);
}

// On the way to a distant minimiser the gradient stays or grows; along an asymptote it fades.
void ProgressHistory::watch_level(const Mark& now) {
  outward_steps_ += now.x_norm > (1 + 1e-6) * std::exchange(last_x_norm_, now.x_norm) ? 1 : 0;
  if (has_gained(level_, now, 1e-6)) {
    level_ = now;
    outward_steps_ = 0;
  }
  is_running_off_ = outward_steps_ >= 15 && now.x_norm > 1.5 * level_.x_norm &&
                    now.gradient_norm < level_.gradient_norm;
}

void ProgressHistory::watch_window(const Mark& now) {
  least_in_window_ = std::min(least_in_window_, now.gradient_norm);
  if (iterations_ - window_.iteration < std::max<Index>(500, window_.iteration / 4)) return;
  if (!has_gained(window_, now, 1e-3)) {
    is_running_off_ |= now.x_norm > 1.1 * window_.x_norm && now.x_norm > 100 * first_size_;
    is_crawling_ = least_in_window_ > window_.gradient_norm / 2;
  }
  outward_windows_ =
      now.x_norm > 1.02 * window_.x_norm &&
              window_.objective - now.objective < 1e-9 * (start_.objective - now.objective)
          ? outward_windows_ + 1
          : 0;
  is_running_off_ |= outward_windows_ >= 8 && now.x_norm > 100 * first_size_;
  window_ = now;
  window_.gradient_norm = least_in_window_;
}

bool ProgressHistory::seems_unbounded(const Iterate& iterate) const {
  const double size = std::max(start_.x_norm, 1.0);
  const double scale = std::max(std::abs(start_.objective), start_.gradient_norm * size);
  const double fall = start_.objective - iterate.point().objective;
  return fall > 1e100 * std::max(scale, 1.0) ||
         (fall > 1e20 * scale && iterate.x_norm() > 1e20 * size);
}

}  // namespace arcqk
