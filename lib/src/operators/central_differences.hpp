// A function's Jacobian, or with one row its gradient, by central differences.
//
// Each unknown has its own step: 6e-6 of its size, or near 0, of the distance over which it changes
// the function's terms. A step is taken again if its own result shows that it was far off. Beside a
// bound, or the edge of the function's domain, both points lie on the same side.
#pragma once

#include <functional>

#include "operators/box.hpp"
#include "sparse/coloring.hpp"

namespace arcqk {

class CentralDifferences {
 public:
  using Function = std::function<void(ConstVector x, Vector values)>;

  // The box must outlive this object.
  CentralDifferences(Context& context, const Box& box) : context_(context), box_(box) {}

  // Begins a solve. The pattern must outlive it.
  void begin(const CompressedRows& pattern, Index n);

  // Writes the derivatives at x, where the function has the values `center`, in the pattern's
  // order. Counts each call as an evaluation of the objective.
  void evaluate(const Function& function, ConstVector x, ConstVector center, Vector values);

  // An estimate of the error in J'u, for the last J.
  [[nodiscard]] double error_of(ConstVector u) const;

 private:
  struct Column {
    double size = 0;
    double peak = 0;            // of |x| so far
    double factor = 1;          // on the usual step
    double earlier_factor = 0;  // while a shorter step is on trial
    double earlier_bend = 0;
    bool is_noisy = false;         // so that shorter steps are no better
    double checked_at = HUGE_VAL;  // the x at which a shorter step last confirmed it
    int side = 0;                  // to which the function's domain confines both points
    bool is_pending = true;
    std::array<double, 2> offsets{};
    double slope = 0;  // the norms of the first and second derivatives
    double curvature = 0;
  };

  void place(Column& column, Index j, double x) const;
  void take_column(Index j, ConstVector center, Vector values, bool is_first_pass);
  [[nodiscard]] double reach(Index j, ConstVector values) const;
  bool retake(const Function& function, Index j, double ratio, ConstVector center, Vector values);
  void confirm(const Function& function, Index j, ConstVector center, Vector values);
  static void review_bend(Column& column);
  void review(ConstVector x, ConstVector center, ConstVector values, bool is_first);

  Context& context_;
  const Box& box_;
  const CompressedRows* pattern_ = nullptr;
  Coloring coloring_;
  std::vector<Column> columns_;
  double mean_peak_ = 0;
  bool has_begun_ = false;
  Buffer<double> point_;
  Buffer<double> terms_;  // the size of each row's
  std::array<Buffer<double>, 2> results_;
};

}  // namespace arcqk
