// A cubic spline on a grid, as a table of values and slopes that a formula gathers from.
#pragma once

#include "formulas/term.hpp"

namespace arcqk::formulas {

class SplineTable {
 public:
  SplineTable(std::span<const ConstVector> axes, ConstVector values);

  // For each grid point, its derivatives along each subset of the axes; then the uneven axes.
  [[nodiscard]] ConstVector numbers() const { return numbers_; }

  // The spline's value, in a formula whose table holds those numbers from `first` on.
  Value at(Graph& graph, std::span<const Value> point, Index first) const;

 private:
  struct Axis {
    double low;
    double high;
    Index knots;
    Index stride;  // in grid points

    // Equal buckets cover the axis. With even knots those are its intervals, and slopes are by
    // them.
    Index buckets;
    bool is_even;

    // Otherwise a bucket says where to begin a binary search of this reach.
    Index reach = 0;
    Index first_bucket = 0;
    Index first_knot = 0;
    Index first_width = 0;

    [[nodiscard]] double scale() const { return static_cast<double>(buckets) / (high - low); }
  };
  class Reader;

  void find_slopes(Index axis, ConstVector knots, Index points);
  void list_buckets(Axis& axis, ConstVector knots);

  std::vector<Axis> axes_;
  std::vector<double> numbers_;
};

}  // namespace arcqk::formulas
