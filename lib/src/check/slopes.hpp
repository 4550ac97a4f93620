// Derivatives along a direction from central differences, each with a bound on its own error.
//
// No one step suits every row of a badly scaled function. So the steps climb a ladder: the lowest
// rungs show each row's rounding noise, and each row then keeps the rung on which it does best.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "operators/box.hpp"

namespace arcqk {

using VectorMap = std::function<void(ConstVector in, Vector out)>;

// Below this relative error a derivative counts as right.
inline constexpr double derivative_tolerance = 1e-6;

// |a - b| over the larger of the two; infinite if one is not finite.
double relative_error(double a, double b);

struct Slope {
  double value = 0;
  double uncertainty = HUGE_VAL;
  double step = 0;         // the rung that gave the value
  bool confirmed = false;  // whether any rung met the claimed value
};

class Slopes {
 public:
  // Evaluates the function, which has `rows` values, at x. That and the box must outlive this
  // object. Outside the box the function is not called, and counts as NaN.
  Slopes(Context& context, const Box& box, VectorMap function, ConstVector x, Index rows);

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] ConstVector x() const { return x_; }
  [[nodiscard]] ConstVector center() const { return center_; }
  [[nodiscard]] Index rows() const { return length(center_); }

  // Estimates every row's derivative along v, in 32 evaluations, to be held against `claimed`.
  void measure(ConstVector v, ConstVector claimed);
  [[nodiscard]] const Slope& operator[](Index row) const { return rows_[row].best; }

  // One row's derivative along v from the rung with this step, in 4 evaluations.
  double on_rung(ConstVector v, Index row, double step);

  // Plain central differences, in 2 evaluations.
  void difference(ConstVector v, double step, Vector out);

 private:
  struct Row {
    Slope best;
    double noise = 0;  // in the function's value
    bool has_moved = false;
    // From the rung below:
    double central = 0;
    double bend = 0;
    double extrapolated = 0;
  };
  static void climb(Row& row, int rung, double step, std::array<double, 3> values);
  void evaluate(ConstVector v, double step);

  Context& context_;
  const Box& box_;
  VectorMap function_;
  ConstVector x_;
  std::vector<double> point_;
  std::vector<double> behind_;
  std::vector<double> center_;
  std::vector<double> ahead_;
  std::vector<Row> rows_;
};

}  // namespace arcqk
