// The one gate to f: every move and every probe passes here, and keeps to the box, to max-step and
// to the problem's limit. It owns the box and the noise, and writes all Points.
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

  bool is_bent = false;  // whether it ends elsewhere than the move, which was then corrected

  [[nodiscard]] double rho() const { return actual / predicted; }
};

class Objective {
 public:
  // No gradient is evaluated for a move whose rho is clearly below eta_1.
  Objective(Context& context, double eta_1, double max_step)
      : context_(context), eta_1_(eta_1), box_(context, max_step) {}

  // Begins a solve with n unknowns, or refuses the bounds. All four must outlive it.
  void begin(Function& function, ConstVector lower, ConstVector upper, Index n,
             const StepLimit* limit = nullptr);

  // Evaluates f and its gradient at x, within the box. Where they are not finite, it tries
  // beside x, and else throws Halt.
  void start(ConstVector x, Point& point, Point& spare);

  // Evaluates at the end of a move, which is first cut to max-step and the limit. None if it leads
  // nowhere. Throws Halt if f is -infinity there.
  std::optional<Trial> try_move(const Point& from, Move move, Point& to);

  // Evaluates f and its gradient at x + d, within the box and max-step. Returns whether they are
  // finite.
  bool visit(const Point& from, ConstVector d, Point& to);

  // The same beside a point that lacks a derivative, and further away for each further attempt.
  static constexpr int most_nudges = 6;
  bool nudge(const Point& from, int attempt, Point& to);

  // Gives a point where f was finite its gradient. Returns whether that is finite.
  bool differentiate(Point& point);

  // The largest t for which max-step allows t d.
  [[nodiscard]] double reach(ConstVector d);

  // That, or the t beyond which bounds stop every unknown that x + t sense d moves.
  [[nodiscard]] double room(const Point& from, double sense, ConstVector d) {
    return std::min(reach(d), box_.room(from.x, sense, d));
  }

  // f at x + t d, within the box, with the t that max-step has left. NaN beyond the limit.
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

  // Forgets what was measured along other lines. But an iterate above an earlier one shows noise,
  // since its slopes have vouched for the way there; unless Newton's step promises to undo the
  // rise, as it does where several kinks have passed for noise.
  void reset_noise(const Point& at, double promise);

  // See Function.
  void rescale(ConstVector scales) { function_->rescale_differences(scales); }

  double stray(const Point& from, ConstVector step, const Point& end, Buffer<double>& force) {
    return function_->stray(from.x, step, end.x, force);
  }

  [[nodiscard]] double leftover() const { return function_->leftover(); }

  // How far f has fallen since the start.
  [[nodiscard]] double fall(const Point& at) const { return first_objective_ - at.objective; }

  // Whether one of the last few gradients was not finite, and the callback behind them.
  [[nodiscard]] bool has_bad_gradient() const { return sound_gradients_ < recent_gradients; }
  [[nodiscard]] const char* gradient_source() const { return function_->source(1); }

  [[nodiscard]] Traits traits() const { return function_->traits(); }
  [[nodiscard]] const Box& box() const { return box_; }

  // What stands for the size of an unknown that is 0.
  [[nodiscard]] double usual_size(const Point& at) const;

  // Euclidean.
  double distance(const Point& a, const Point& b);

  // The unknowns that equal one of their bounds, over all ranks.
  [[nodiscard]] Index count_active(const Point& at);

 private:
  static constexpr Index recent_gradients = 50;  // more than a run of rejections takes

  double share_of(const Point& from, ConstVector d);
  [[nodiscard]] bool is_within_limit(const Point& from, double t, ConstVector d) const;
  void reserve(Point& point) const;
  void evaluate(Point& point);
  const char* evaluate_start(Point& point);
  bool evaluate_end(const Point& from, Trial& trial, Point& to);
  void judge(const Point& from, Point& to, Trial& trial);
  void judge_by_slopes(const Point& from, const Point& to, bool is_unresolved, Trial& trial);

  Context& context_;
  double eta_1_;
  Box box_;
  Noise noise_;
  Function* function_ = nullptr;
  Index points_ = 0;
  Index valued_ = 0;  // the number of the point where the function's value() was last taken
  double first_objective_ = 0;
  double least_objective_ = 0;  // of the points that moves have started from
  Index sound_gradients_ = 0;   // in a row
  double cleared_ = 0;          // the predicted decrease of the last failure that was not noise
  Buffer<double> probed_;
  Buffer<double> shortened_;
};

}  // namespace arcqk
