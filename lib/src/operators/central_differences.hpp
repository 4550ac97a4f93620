// A function's Jacobian, or with one row its gradient, by central differences.
//
// Each unknown's step balances the noise in the function against the way that it bends, which the
// second difference shows. So the step does not depend on the unknown's unit or origin. A step is
// taken again if its own result shows that it was far off, and a second difference that does not
// shrink with the step gives the noise. Beside a bound, or the edge of the function's domain, both
// points lie on the same side.
#pragma once

#include <functional>

#include "operators/box.hpp"
#include "storage/coloring.hpp"

namespace arcqk {

class CentralDifferences {
 public:
  using Function = std::function<void(ConstVector x, Vector values)>;

  // The box must outlive this object.
  CentralDifferences(Context& context, const Box& box) : context_(context), box_(box) {}

  // Begins a solve. The pattern must outlive it.
  void begin(const CholmodRows& pattern, Index n);

  // Starts afresh from the distances over which the function bends; 0 where that is unknown.
  void rescale(ConstVector scales);

  // Writes the derivatives at x, where the function has the values `center`, in the pattern's
  // order. Counts each call as an evaluation of the objective.
  void evaluate(const Function& function, ConstVector x, ConstVector center, Vector values);

  // An estimate of the error in J'u, for the last J.
  [[nodiscard]] double error_of(ConstVector u) const;

  // The largest second derivative along an unknown, or 0 if it was lost in the noise.
  [[nodiscard]] double curvature(Index j) const;

 private:
  struct Column {
    double step = 0;
    double noise = std::numeric_limits<double>::epsilon();  // as a share of the terms
    bool has_no_effect = false;  // whether a search has found no step that changes the function
    int side = 0;                // to which the function's domain confines both points
    bool is_pending = true;

    // While shorter steps are on trial: the first of the longer ones, and the last with its second
    // difference.
    double first_step = 0;
    double longer_step = 0;
    double longer_second = 0;

    // Of the step last taken. The differences are the largest in any row.
    std::array<double, 2> offsets{};
    double first = 0;
    double second = 0;
    double value = 0;  // of the function, in the rows that it changes
    double terms = 0;  // the size of what is added up there

    [[nodiscard]] double taken() const { return std::abs(offsets[0]); }
  };

  void place(Column& column, Index j, double x) const;
  void take_column(Index j, ConstVector center, Vector values, bool is_first_pass);
  void measure_terms(ConstVector x, ConstVector center, ConstVector values);
  [[nodiscard]] double best_ratio(const Column& column) const;
  void review(Column& column, double x) const;
  [[nodiscard]] bool is_gradient() const { return terms_.size() == 1; }

  Context& context_;
  const Box& box_;
  const CholmodRows* pattern_ = nullptr;
  Coloring coloring_;
  std::vector<Column> columns_;
  std::vector<Index> due_;
  Buffer<double> point_;
  Buffer<double> terms_;  // the size of each row's terms
  std::array<Buffer<double>, 2> results_;
};

}  // namespace arcqk
