#include "check/slopes.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// The steps run from 1e-11 to 0.03. A ratio of 4 would round alike on every rung, and hide noise.
constexpr int rungs = 16;
constexpr int noise_rungs = 5;
constexpr double lowest_step = 1e-11;
constexpr double ratio = 4.3;

// Richardson's rule, which takes the h^2 term out of two central differences.
double extrapolate(double fine, double coarse) {
  return fine + (fine - coarse) / (ratio * ratio - 1);
}

}  // namespace

double relative_error(double a, double b) {
  if (!std::isfinite(a) || !std::isfinite(b)) return HUGE_VAL;
  return a == b ? 0 : std::abs(a - b) / std::max(std::abs(a), std::abs(b));
}

Slopes::Slopes(Context& context, const Box& box, VectorMap function, ConstVector x, Index rows)
    : context_(context),
      box_(box),
      function_(std::move(function)),
      x_(x),
      point_(x.size()),
      behind_(rows),
      center_(rows),
      ahead_(rows) {
  function_(x, center_);
}

void Slopes::evaluate(ConstVector v, double step) {
  for (const auto& [t, out] : {std::pair(-step, &behind_), std::pair(step, &ahead_)}) {
    combine(context_, 1, x_, t, v, point_);
    const auto is_outside = [&](Index i) { return box_.contains(i, point_[i]) ? 0.0 : 1.0; };
    if (box_.exists() && sum_entries(context_, length(v), is_outside) > 0) {
      fill(context_, NAN, *out);
    } else {
      function_(point_, *out);
    }
  }
}

void Slopes::measure(ConstVector v, ConstVector claimed) {
  rows_.assign(rows(), {});
  double step = lowest_step;
  for (int rung = 0; rung < rungs; ++rung, step *= ratio) {
    evaluate(v, step);
    context_.executor.for_each(rows(), 20 * rows(), [&](Index i) {
      Row& row = rows_[i];
      climb(row, rung, step, {behind_[i], center_[i], ahead_[i]});
      // A step too small to move the function confirms nothing.
      row.best.confirmed |=
          row.central != 0 && relative_error(row.extrapolated, claimed[i]) <= derivative_tolerance;
    });
  }
}

void Slopes::climb(Row& row, int rung, double step, std::array<double, 3> values) {
  const auto [behind, center, ahead] = values;
  const double central = (ahead - behind) / (2 * step);
  const double bend = ((ahead - center) + (behind - center)) / (2 * step);
  const double extrapolated = extrapolate(row.central, central);
  const double change = std::abs(extrapolated - row.extrapolated);
  // Half the jump in the slope: the bend of a smooth function shrinks with the step.
  const double kink = std::abs(ratio * row.bend - bend) / (ratio - 1);
  const double fine_step = step / ratio;
  row.central = central;
  row.bend = bend;
  row.extrapolated = extrapolated;

  // Where terms cancel, the function moves in jumps far above the rounding of its value.
  const double jump = std::max(std::abs(ahead - center), std::abs(behind - center));
  if (!row.has_moved && jump > 0) {
    row.has_moved = true;
    if (rung > 0) row.noise = std::max(row.noise, jump);
    row.best.uncertainty = HUGE_VAL;
  }
  if (rung < 2 || !std::isfinite(change)) return;
  if (rung < noise_rungs) row.noise = std::max(row.noise, change * fine_step / ratio);
  if (rung + 1 < noise_rungs) return;

  const double rounding = std::numeric_limits<double>::epsilon() * (std::abs(center) + jump);
  const double uncertainty = change + kink + (row.noise + rounding) / fine_step;
  // A long step may stride over a narrow feature, so it must agree with the shorter ones.
  const bool consistent = std::abs(extrapolated - row.best.value) <= 10 * row.best.uncertainty;
  if (consistent && uncertainty < row.best.uncertainty) {
    row.best = {extrapolated, uncertainty, step, row.best.confirmed};
  }
}

double Slopes::on_rung(ConstVector v, Index row, double step) {
  const auto central = [&](double h) {
    evaluate(v, h);
    return (ahead_[row] - behind_[row]) / (2 * h);
  };
  const double fine = central(step / ratio);
  return extrapolate(fine, central(step));
}

void Slopes::difference(ConstVector v, double step, Vector out) {
  evaluate(v, step);
  generate(context_, out, [&](Index i) { return (ahead_[i] - behind_[i]) / (2 * step); });
}

}  // namespace arcqk
