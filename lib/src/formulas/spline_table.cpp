#include "formulas/spline_table.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/text.hpp"

namespace arcqk::formulas {
namespace {

constexpr Index most_axes = 3;

// With this many buckets to an interval, knots that are about even need one step of the search.
constexpr Index buckets_per_interval = 2;

// Knots count as even if they are so within this share of the largest, as np.linspace's are.
constexpr double knot_rounding = 4 * std::numeric_limits<double>::epsilon();

void check_knots(ConstVector knots, Index axis) {
  if (knots.size() < 2)
    refuse("axis ", axis, " of the spline has ", knots.size(), " knots; it needs at least 2");
  for (Index k = 0; k < length(knots); ++k) {
    if (std::isfinite(knots[k] - knots[0]) && (k == 0 || knots[k] > knots[k - 1])) continue;
    refuse("a spline's knots must be finite, sorted and strictly increasing, but knot ", k,
           " of axis ", axis, " (both counted from 0) is ", knots[k]);
  }
}

bool are_even(ConstVector knots) {
  const double width = (knots.back() - knots.front()) / static_cast<double>(knots.size() - 1);
  const double slack = knot_rounding * std::max(std::abs(knots.front()), std::abs(knots.back()));
  for (Index k = 0; k < length(knots); ++k) {
    if (std::abs(knots.front() + static_cast<double>(k) * width - knots[k]) > slack) return false;
  }
  return true;
}

// The slopes at the knots, from the intervals' widths h and secants d. The second derivative is
// continuous, and so is the third at the second knot and the last but one.
std::vector<double> slopes_from(ConstVector h, ConstVector d) {
  const Index last = length(h);
  if (last == 1) return {d[0], d[0]};
  if (last == 2) {
    const double bend = (d[1] - d[0]) / (h[0] + h[1]);
    return {d[0] - bend * h[0], d[0] + bend * h[0], d[1] + bend * h[1]};
  }
  const auto end_side = [&](Index outer, Index inner) {
    return ((3 * h[outer] + 2 * h[inner]) * h[inner] * d[outer] + h[outer] * h[outer] * d[inner]) /
           (h[outer] + h[inner]);
  };
  std::vector<double> above(last + 1);
  std::vector<double> s(last + 1);
  const auto eliminate = [&](Index k, double left, double middle, double right, double side) {
    const double pivot = middle - (k > 0 ? left * above[k - 1] : 0);
    above[k] = right / pivot;
    s[k] = (side - (k > 0 ? left * s[k - 1] : 0)) / pivot;
  };
  eliminate(0, 0, h[1], h[0] + h[1], end_side(0, 1));
  for (Index k = 1; k < last; ++k)
    eliminate(k, h[k], 2 * (h[k - 1] + h[k]), h[k - 1], 3 * (h[k] * d[k - 1] + h[k - 1] * d[k]));
  eliminate(last, h[last - 1] + h[last - 2], h[last - 2], 0, end_side(last - 1, last - 2));
  for (Index k = last - 1; k >= 0; --k) s[k] -= above[k] * s[k + 1];
  return s;
}

}  // namespace

SplineTable::SplineTable(std::span<const ConstVector> axes, ConstVector values)
    : axes_(axes.size()) {
  if (axes.empty() || length(axes) > most_axes)
    refuse("a spline has 1 to ", most_axes, " axes, not ", axes.size());
  Index points = 1;
  Index padding = 0;  // which is read, and not used, beyond the last knots
  for (Index k = length(axes) - 1; k >= 0; --k) {
    const ConstVector knots = axes[k];
    check_knots(knots, k);
    const bool is_even = are_even(knots);
    axes_[k] = {knots.front(),
                knots.back(),
                length(knots),
                points,
                (length(knots) - 1) * (is_even ? 1 : buckets_per_interval),
                is_even};
    padding += points;
    points = checked_product(points, length(knots));
  }
  if (length(values) != points)
    refuse("the spline has ", values.size(), " values, and its knots need ", points);
  if (points + padding > INT32_MAX >> axes.size())
    refuse("the spline has too many values: ", points);
  numbers_.resize((points + padding) << axes.size());
  for (Index point = 0; point < points; ++point) {
    if (!std::isfinite(values[point]))
      refuse("value ", point, " of the spline (counted from 0) is not finite");
    numbers_[point << axes.size()] = values[point];
  }
  for (Index k = 0; k < length(axes); ++k) {
    find_slopes(k, axes[k], points);
    if (!axes_[k].is_even) list_buckets(axes_[k], axes[k]);
  }
}

// Differentiates the values, and their derivatives along the earlier axes.
void SplineTable::find_slopes(Index axis, ConstVector knots, Index points) {
  const Axis& own = axes_[axis];
  std::vector<double> widths(own.knots - 1, 1);
  for (Index k = 0; k < length(widths) && !own.is_even; ++k) widths[k] = knots[k + 1] - knots[k];
  std::vector<double> secants(widths.size());
  const Index step = own.stride << axes_.size();
  const Index bit = Index{1} << axis;
  for (Index point = 0; point < points; ++point) {
    for (Index subset = 0; subset < bit && point / own.stride % own.knots == 0; ++subset) {
      double* line = &numbers_[(point << axes_.size()) + subset];
      for (Index k = 0; k < length(widths); ++k)
        secants[k] = (line[(k + 1) * step] - line[k * step]) / widths[k];
      const std::vector<double> slopes = slopes_from(widths, secants);
      for (Index k = 0; k < own.knots; ++k) line[k * step + bit] = slopes[k];
    }
  }
}

void SplineTable::list_buckets(Axis& axis, ConstVector knots) {
  std::vector<double> counts(axis.buckets);  // of the inner knots
  for (const double knot : knots.subspan(1, knots.size() - 2))
    ++counts[std::min(static_cast<Index>((knot - axis.low) * axis.scale()), axis.buckets - 1)];
  axis.reach =
      static_cast<Index>(std::bit_floor(static_cast<std::size_t>(std::ranges::max(counts))));
  axis.first_bucket = length(numbers_);
  std::exclusive_scan(counts.begin(), counts.end(), std::back_inserter(numbers_), 0.0);
  axis.first_knot = length(numbers_);
  numbers_.insert(numbers_.end(), knots.begin(), knots.end());
  numbers_.insert(numbers_.end(), axis.reach, NAN);  // which no search passes
  axis.first_width = length(numbers_);
  for (Index k = 1; k < axis.knots; ++k) numbers_.push_back(knots[k] - knots[k - 1]);
  numbers_.push_back(axis.high - axis.low);
}

// Finds a point's cell, and interpolates within it along one axis after another.
class SplineTable::Reader {
 public:
  Reader(const SplineTable& table, Graph& graph, std::span<const Value> point, Index first)
      : table_(table), first_(first), corner_{&graph, 0} {
    for (Index k = 0; k < length(point); ++k) locate(table.axes_[k], corner_.with(point[k]));
  }

  // Of the numbers at this offset from the cell's corner, along this axis and the later ones.
  [[nodiscard]] Term interpolate(Index axis, Index offset) const {
    const Index width = Index{1} << places_.size();
    if (axis == length(places_)) return gather(corner_, width, offset);
    const auto& [t, size, is_inside] = places_[axis];
    const Index next = offset + table_.axes_[axis].stride * width;
    const Index bit = Index{1} << axis;
    const Term start = interpolate(axis + 1, offset);
    const Term slope = interpolate(axis + 1, offset + bit) * size;
    const Term excess = interpolate(axis + 1, next) - start - slope;
    const Term cubic = interpolate(axis + 1, next + bit) * size - slope - excess * 2;
    return start + t * (slope + t * (is_inside * (excess - cubic) + t * (is_inside * cubic)));
  }

 private:
  struct Place {
    Term t;  // from 0 to 1 within the interval
    Term size;
    Term is_inside;
  };

  [[nodiscard]] Term gather(Term index, Index stride, Index offset) const {
    if (index.value.is_constant())
      return index.with(table_.numbers_[static_cast<Index>(index.value.factor) * stride + offset]);
    return index.with(index.graph->apply(Operation::gather, index, static_cast<double>(stride),
                                         static_cast<double>(first_ + offset)));
  }

  // Beyond the last knot lies one more interval.
  void locate(const Axis& axis, Term x) {
    Graph& graph = *x.graph;
    const Term u = (x - axis.low) * axis.scale();
    const Term is_beyond = x > axis.high;
    const Term is_inside = x.with(graph.apply(Operation::less_equal, axis.low, x)) - is_beyond;
    Term i = x.with(graph.apply(Operation::cell, u, static_cast<double>(axis.buckets - 1)));
    if (axis.is_even) {
      i = i + is_beyond;
      places_.push_back({u - i, x.with(1), is_inside});
    } else {
      i = gather(i, 1, axis.first_bucket);
      for (Index step = axis.reach; step > 0; step /= 2)
        i = i + (gather(i, 1, axis.first_knot + step) < x) * static_cast<double>(step);
      i = is_beyond.then(static_cast<double>(axis.knots - 1), i);
      const Term size = gather(i, 1, axis.first_width);
      places_.push_back({(x - gather(i, 1, axis.first_knot)) * size.inverse(), size, is_inside});
    }
    corner_ = corner_ + i * static_cast<double>(axis.stride);
  }

  const SplineTable& table_;
  Index first_;
  Term corner_;  // the number of the cell's first grid point
  std::vector<Place> places_;
};

Value SplineTable::at(Graph& graph, std::span<const Value> point, Index first) const {
  if (point.size() != axes_.size())
    refuse("the spline takes ", axes_.size(), " coordinates, and is given ", point.size());
  return Reader(*this, graph, point, first).interpolate(0, 0);
}

}  // namespace arcqk::formulas
