// The one gate to f: every move and every probe passes here, and keeps to the box and to max-step.
// It owns the box and the noise, and writes all Points.
#pragma once

#include <optional>

#include "objective/function.hpp"
#include "objective/noise.hpp"
#include "objective/point.hpp"
#include "operators/box.hpp"

namespace arcqk {

// What came of a move.
struct Trial {
  Move move;          // as it was tried
  double share = 1;   // of the move that was asked for
  double length = 0;  // Euclidean

  // The two sides of rho. It is -infinity where f or its gradient is not finite, and never NaN.
  double actual = -HUGE_VAL;
  double predicted = 1;

  bool is_inconclusive = false;  // f is noise, and only a step nearer to Newton's could tell

  [[nodiscard]] double rho() const { return actual / predicted; }
};

class Objective {
 public:
  // No gradient is evaluated for a move whose rho is clearly below eta_1.
  Objective(Context& context, double eta_1, double max_step)
      : context_(context), eta_1_(eta_1), box_(context, max_step) {}

  // Begins a solve with n unknowns, or refuses the bounds. All three must outlive it.
  void begin(Function& function, ConstVector lower, ConstVector upper, Index n);

  // Evaluates f and its gradient at x, within the box. Throws Halt unless they are finite.
  void start(ConstVector x, Point& point);

  // Evaluates at the end of a move, which is first cut to max-step. None if it leads nowhere.
  // Throws Halt if f is -infinity there.
  std::optional<Trial> try_move(const Point& from, Move move, Point& to);

  // Gives the point last tried, where f was finite, its gradient. Returns whether that is finite.
  bool differentiate(Point& point);

  // The largest t for which max-step allows t d.
  [[nodiscard]] double reach(ConstVector d);

  // That, or the t beyond which bounds stop every unknown that x + t sense d moves.
  [[nodiscard]] double room(const Point& from, double sense, ConstVector d) {
    return std::min(reach(d), box_.room(from.x, sense, d));
  }

  // f at x + t d, within the box, with the t that max-step has left.
  struct Probe {
    double t;
    double objective;
  };
  Probe probe(const Point& from, double t, ConstVector d);

  // A change in f this small may be rounding.
  [[nodiscard]] double noise(const Point& at) const { return noise_.at(at.objective); }

  // From probes between x and x + d. What seems to exceed `most` is taken for the shape of f.
  void measure_noise(const Point& at, ConstVector d, double most);
  void note_jump(const Point& at, double size) { noise_.raise(size, at.objective); }
  void forget_noise();

  // See Function.
  void rescale(ConstVector scales) { function_->rescale_differences(scales); }

  // How far f has fallen since the start.
  [[nodiscard]] double fall(const Point& at) const { return first_objective_ - at.objective; }

  // Whether one of the last few gradients was not finite, and the callback behind them.
  [[nodiscard]] bool has_bad_gradient() const { return sound_gradients_ < recent_gradients; }
  [[nodiscard]] const char* gradient_source() const { return function_->source(1); }

  [[nodiscard]] Traits traits() const { return function_->traits(); }
  [[nodiscard]] const Box& box() const { return box_; }

  // Euclidean.
  double distance(const Point& a, const Point& b);

  // The unknowns that equal one of their bounds, over all ranks.
  [[nodiscard]] Index count_active(const Point& at);

 private:
  static constexpr Index recent_gradients = 50;  // more than a run of rejections takes

  void reserve(Point& point) const;
  const char* evaluate_start(Point& point);
  void judge(const Point& from, Point& to, Trial& trial);
  void judge_by_slopes(const Point& from, const Point& to, bool is_unresolved, Trial& trial);

  Context& context_;
  double eta_1_;
  Box box_;
  Noise noise_;
  Function* function_ = nullptr;
  Index points_ = 0;
  double first_objective_ = 0;
  Index sound_gradients_ = 0;  // in a row
  double cleared_ = 0;         // the predicted decrease of the last failure that was not noise
  Buffer<double> probed_;
  Buffer<double> shortened_;
};

}  // namespace arcqk
