// The current point, and the trial of a step from it.
#pragma once

#include "minimize/noise.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

// The two sides of rho. It is -infinity where f or its gradient is not finite, and never NaN.
struct Decrease {
  double actual = -HUGE_VAL;     // f(x) - f(x + d)
  double predicted = 1;          // q(0) - q(d)
  bool is_inconclusive = false;  // f is noise, and only a step nearer to Newton's could tell
};

class Iterate {
 public:
  // No gradient is evaluated for a step whose rho is clearly below eta_1.
  Iterate(Context& context, double eta_1) : context_(context), eta_1_(eta_1) {}

  // Room for vectors of length n.
  void reserve(Index n);

  // Moves x into the box, and evaluates f and its gradient there. x from now on holds the current
  // point.
  void begin(Model& model, Vector x);

  // Evaluates at x + d. Throws Halt if f is -infinity there. None if x + d is x.
  std::optional<Decrease> try_step(const Step& step);

  // The gradient at the point last tried, where f was finite; empty unless it is finite too.
  ConstVector trial_gradient();

  [[nodiscard]] double trial_objective() const { return trial_.objective; }

  // Moves to the point last tried, whose rho was at least eta_1.
  void accept();

  // Moves to the point last tried for a look only: the caller's x stays, until accept() or
  // go_back().
  void scout();
  void go_back();

  // A change in f this small may be rounding.
  [[nodiscard]] double noise() const { return noise_.at(point_.objective); }
  void measure_noise(ConstVector d, double most) {
    noise_.measure(*model_, point_, d, most, trial_x_);
  }
  void raise_noise(double noise) { noise_.raise(noise, point_.objective); }
  void forget_noise() { noise_.begin(), cleared_ = HUGE_VAL; }

  [[nodiscard]] Index size() const { return trial_x_.size(); }
  [[nodiscard]] const Point& point() const { return point_; }
  [[nodiscard]] double x_norm() const { return x_norm_; }

  // How far f has fallen since the start.
  [[nodiscard]] double fall() const { return first_objective_ - point_.objective; }

  // The Euclidean length of the step that was last tried.
  [[nodiscard]] double step_length() const { return step_length_; }

  // Whether one of the last few gradients was not finite.
  [[nodiscard]] bool has_bad_gradient() const { return sound_gradients_ < recent_gradients; }

 private:
  static constexpr Index recent_gradients = 50;  // more than a run of rejections takes

  const char* evaluate_start();
  void move_to_trial();
  double evaluate_gradient(ConstVector x, Vector gradient);
  [[nodiscard]] bool may_be_noise(double predicted, double change) const;

  Context& context_;
  double eta_1_;
  Model* model_ = nullptr;
  Vector x_;
  Point point_;
  Point trial_;
  Index points_ = 0;
  std::optional<Point> home_;  // while it scouts
  double home_step_length_ = 0;
  std::array<Buffer<double>, 3> away_;  // its x, and the two gradients at home
  bool has_trial_gradient_ = false;
  double first_objective_ = 0;
  double x_norm_ = 0;
  double trial_norm_ = 0;
  double step_length_ = 0;
  Noise noise_{context_};
  Index sound_gradients_ = 0;  // in a row
  double cleared_ = 0;         // the predicted decrease of the last failure that was not noise
  Buffer<double> gradient_;
  Buffer<double> trial_x_;
  Buffer<double> trial_gradient_;
  Buffer<double> free_gradient_;  // with bounds, less the entries that press against them
  Buffer<double> trial_free_gradient_;
};

}  // namespace arcqk
