// The default test of convergence, which knows no units.
//
// Near a minimiser, Newton's step is the error in x. So x has converged when that step is a tiny
// share of x. A truncated inner solve may miss unknowns whose curvature is small, so each entry of
// the gradient must also be small beside the terms that make it up, |H| |x|.
#pragma once

#include "minimize/iterate.hpp"

namespace arcqk {

class NewtonTest {
 public:
  explicit NewtonTest(Context& context) : context_(context) {}

  void begin(Model& model, const Iterate& start);

  // Takes note of the step last tried, and of the point that it left.
  void note(const Iterate& iterate, const Step& step, bool accepted);

  // The gradient's norm at which the test is likely to pass; 0 while that is unknown.
  [[nodiscard]] double target() const {
    return compliance_ > 0 ? 0.3 * step_tolerance * size_ / compliance_ : 0;
  }

  // A residual this small hides no error, even along the flattest direction seen; 0 if unknown.
  [[nodiscard]] double safe_residual() const {
    return softest_ > 0 ? 3 * step_tolerance * size_ / softest_ : 0;
  }

  // Whether neither its shift nor its residual keeps a step far from Newton's.
  static bool is_newtons(const Step& step);

  // A step's Euclidean length over the size of x.
  [[nodiscard]] double relative(double length) const { return length / size_; }

  // Whether a step of this Euclidean length is small enough. If f cannot even show what it gains,
  // it is measured against the largest x so far.
  [[nodiscard]] bool is_tiny(const Step& step, double length, const Iterate& iterate) const;

  // Whether a change in f is next to nothing, beside f or its fall so far.
  [[nodiscard]] bool is_trifle(double change, const Iterate& iterate) const;

  // The largest |g_i| / (|H| |x|)_i, with the model at the point. Given a tiny step, unknowns that
  // have shrunk to nothing are left out. An estimate below `enough` is not improved.
  double imbalance(const Point& point, double enough, bool is_tiny = false);

  // For a quasi-Newton solve, which knows no |H|: whether each g_i is far below its own peak.
  bool has_fallen_evenly(const Point& point);

  static constexpr double step_tolerance = 1e-8;

 private:
  void measure(const Iterate& iterate);

  Context& context_;
  Model* model_ = nullptr;
  bool is_quasi_newton_ = false;
  double largest_norm_ = 0;
  double size_ = 0;
  double gradient_norm_ = 0;
  double first_objective_ = 0;
  double softest_ = 0;      // 1 over the least curvature along a step of late
  double compliance_ = 0;   // the largest |d| / |g| of late
  Buffer<double> largest_;  // each |x_i| so far
  Buffer<double> peaks_;    // each |g_i| so far
  Buffer<double> sizes_;
  Buffer<double> product_;
  Buffer<double> terms_;
};

}  // namespace arcqk
