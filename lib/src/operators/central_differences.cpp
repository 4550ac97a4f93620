#include "operators/central_differences.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double share = 6e-6;  // its cube root
constexpr int most_passes = 5;

}  // namespace

void CentralDifferences::begin(const CompressedRows& pattern, Index n) {
  pattern_ = &pattern;
  coloring_ = Coloring(context_.executor, pattern.offsets, pattern.columns.data(), n);
  columns_.assign(n, {});
  has_begun_ = false;
  point_.resize(n);
  terms_.resize(pattern.rows());
  for (Buffer<double>& result : results_) result.resize(pattern.rows());
}

// The offsets are those by which x really moves. They are 0 for a fixed unknown.
void CentralDifferences::place(Column& column, Index j, double x) const {
  const double above = column.side < 0 ? 0 : box_.upper(j) - x;
  const double below = column.side > 0 ? 0 : x - box_.lower(j);
  const double step = share * column.factor * column.size;
  const double aside = (above >= below ? 1 : -1) * std::min(step, std::max(above, below) / 2);
  column.offsets =
      step <= std::min(above, below) ? std::array{step, -step} : std::array{aside, 2 * aside};
  for (double& offset : column.offsets)
    offset = std::clamp(x + offset, box_.lower(j), box_.upper(j)) - x;
  if (column.offsets[0] == 0 || column.offsets[0] == column.offsets[1]) column.offsets = {};
}

// From the parabola through three values. A column that is not finite replaces no earlier one.
void CentralDifferences::take_column(Index j, ConstVector center, Vector values,
                                     bool is_first_pass) {
  Column& column = columns_[j];
  const auto [a, b] = column.offsets;
  const auto entries = coloring_.by_columns.row(j);
  std::array<bool, 2> fails{};
  for (const Entry& entry : entries) {
    for (int k = 0; k < 2; ++k) fails[k] |= a != 0 && !std::isfinite(results_[k][entry.column]);
  }
  column.is_pending = fails[0] || fails[1];
  if (column.is_pending) {
    if (fails[0] != fails[1] && a * b < 0) {
      column.side = fails[0] ? -1 : 1;
    } else {
      column.factor /= 1000;
    }
    if (!is_first_pass) return;
  }
  column.slope = column.curvature = 0;
  for (const auto [row, position] : entries) {
    const double first = a == 0 ? 0 : (results_[0][row] - center[row]) / a;
    const double second = a == 0 ? 0 : (results_[1][row] - center[row]) / b;
    values[position] = a == 0 ? 0 : first * (b / (b - a)) - second * (a / (b - a));
    column.slope = std::max(column.slope, std::abs(values[position]));
    if (a != 0)
      column.curvature = std::max(column.curvature, std::abs(2 * (first - second) / (a - b)));
  }
}

// How far an unknown must move to change the terms of its rows by their own size.
double CentralDifferences::reach(Index j, ConstVector values) const {
  const Column& column = columns_[j];
  double terms = 0;
  for (const auto [row, position] : coloring_.by_columns.row(j))
    terms = std::max(
        terms, terms_[row] * (column.slope > 0 ? std::abs(values[position]) / column.slope : 1));
  const double rate = column.slope + std::sqrt(terms * column.curvature);
  return rate > 0 ? terms / rate : HUGE_VAL;
}

// A feature may be narrow beside its position. The bend, which is the second difference over the
// first, then falls with the step. If it does not, it was noise, and a longer step is better.
void CentralDifferences::review_bend(Column& column) {
  const double second = column.curvature * std::abs(column.offsets[0]);
  const double bend = second > 0 ? second / column.slope : 0;
  if (const double earlier = std::exchange(column.earlier_factor, 0); earlier > 0) {
    column.is_noisy = column.slope == 0 || bend > std::min(column.earlier_bend, 1.0) / 2;
    if (column.is_noisy) column.factor = 50 * earlier;
    column.is_pending = column.is_noisy;
  }
  if (column.is_noisy) return;
  if (bend > 1e-2 && column.factor > 1e-6) {
    column.earlier_factor = column.factor;
    column.earlier_bend = bend;
    column.is_pending = true;
  }
  column.factor = bend >= 1 ? 1e-6 : std::clamp(column.factor * 1e-4 / bend, 1e-6, 1.0);
}

void CentralDifferences::review(ConstVector x, ConstVector center, ConstVector values,
                                bool is_first) {
  generate(context_, terms_, [&](Index row) {
    double sum = std::abs(center[row]);
    for (Index k = pattern_->offsets[row]; k < pattern_->offsets[row + 1]; ++k)
      sum += std::isfinite(values[k]) ? std::abs(values[k] * x[pattern_->columns[k]]) : 0;
    return sum;
  });
  context_.executor.for_each(length(x), 3 * length(values), [&](Index j) {
    Column& column = columns_[j];
    if (column.is_pending || box_.lower(j) == box_.upper(j)) return;
    // On a plateau the reach is no guide, so sizes seen so far cap it.
    double wanted =
        std::min(reach(j, values), column.peak > 0 ? std::max(column.peak, mean_peak_) : HUGE_VAL);
    if (std::isinf(wanted)) wanted = is_first ? 1e6 * column.size : mean_peak_ > 0 ? mean_peak_ : 1;
    // The terms may overstate the noise. A small second difference shows that there is little.
    if (column.curvature > 0 &&
        column.curvature * std::abs(column.offsets[0]) < 1e-4 * column.slope)
      wanted = std::min(wanted, std::max(column.size, column.peak));
    wanted = std::max(wanted, std::abs(x[j]));
    if (!(wanted > 0)) return;
    column.is_pending =
        wanted > 100 * column.size || (wanted < column.size / 100 && column.slope > 0);
    column.size = wanted;
    if (!column.is_pending && terms_.size() > 1) review_bend(column);
  });
}

void CentralDifferences::evaluate(const Function& function, ConstVector x, ConstVector center,
                                  Vector values) {
  const Index n = length(x);
  copy(context_, x, point_);
  mean_peak_ = sum_entries(context_, n, [&](Index j) {
    return (columns_[j].peak = std::max(columns_[j].peak, std::abs(x[j]))) / static_cast<double>(n);
  });
  for (Index j = 0; j < n; ++j) {
    Column& column = columns_[j];
    column.size = std::max(column.size, std::abs(x[j]));
    if (column.size == 0) column.size = mean_peak_ > 0 ? mean_peak_ : 1;
    column.side = 0;
    column.is_pending = true;
  }
  std::vector<Index> due;
  for (int pass = 0, count = 1; pass < most_passes && std::exchange(count, 0) > 0; ++pass) {
    for (const std::vector<Index>& group : coloring_.groups) {
      due.clear();
      std::copy_if(group.begin(), group.end(), std::back_inserter(due),
                   [&](Index j) { return columns_[j].is_pending; });
      for (const Index j : due) place(columns_[j], j, x[j]);
      const bool moves =
          std::any_of(due.begin(), due.end(), [&](Index j) { return columns_[j].offsets[0] != 0; });
      for (int k = 0; k < 2 && moves; ++k) {
        for (const Index j : due)
          point_[j] = std::clamp(x[j] + columns_[j].offsets[k], box_.lower(j), box_.upper(j));
        context_.monitor.before_objective();
        function(point_, results_[k]);
      }
      for (const Index j : due) {
        point_[j] = x[j];
        take_column(j, center, values, pass == 0);
      }
    }
    review(x, center, values, !std::exchange(has_begun_, true));
    count = std::any_of(columns_.begin(), columns_.end(),
                        [](const Column& column) { return column.is_pending; })
                ? 1
                : 0;
  }
  for (Index j = 0; j < n && terms_.size() == 1; ++j) confirm(function, j, center, values);
}

// Takes one entry of a gradient again, with `ratio` times the step. Returns whether it is finite.
bool CentralDifferences::retake(const Function& function, Index j, double ratio, ConstVector center,
                                Vector values) {
  Column& column = columns_[j];
  const double x = point_[j];
  column.factor *= ratio;
  place(column, j, x);
  for (int k = 0; k < 2; ++k) {
    point_[j] = std::clamp(x + column.offsets[k], box_.lower(j), box_.upper(j));
    context_.monitor.before_objective();
    function(point_, results_[k]);
  }
  point_[j] = x;
  take_column(j, center, values, false);
  return !column.is_pending;
}

// A gradient vanishes at the end, so its bend says nothing, and its error decides where the solve
// ends. The step grows while rounding hides both derivatives, and shrinks while the slopes
// converge.
void CentralDifferences::confirm(const Function& function, Index j, ConstVector center,
                                 Vector values) {
  Column& column = columns_[j];
  const double rounding = epsilon * std::abs(center[0]);
  const auto step = [&] { return std::abs(column.offsets[0]); };
  if (column.is_pending || step() == 0) return;
  std::pair best(column, values[j]);
  while (column.factor < 500 &&
         (column.slope + column.curvature * step()) * step() < 30 * rounding &&
         retake(function, j, 8, center, values))
    best = {column, values[j]};
  std::tie(column, values[j]) = best;

  if (!(column.slope < 100 * column.curvature * step()) ||
      std::abs(point_[j] - column.checked_at) < 100 * step())
    return;
  best.first.checked_at = column.checked_at = point_[j];
  for (double least_change = HUGE_VAL; column.factor > 1e-7;) {
    const std::pair longer(column, values[j]);
    const double harmless = 2e-5 * column.curvature * step();
    if (!retake(function, j, 0.125, center, values)) break;
    const double change = std::abs(values[j] - longer.second);
    if (!(change < least_change / 4)) break;
    best = longer;
    least_change = change;
    if (change <= harmless || change * step() <= 4 * rounding) break;
  }
  std::tie(column, values[j]) = best;
}

// Rounding of the terms, and a third derivative taken to be the second over the unknown's size.
double CentralDifferences::error_of(ConstVector u) const {
  double error = 0;
  for (Index j = 0; j < length(columns_); ++j) {
    const Column& column = columns_[j];
    const double step = std::abs(column.offsets[0]);
    if (step == 0) continue;
    const double truncation =
        column.curvature * step * (step / (column.size * std::min(column.factor, 1.0))) / 3;
    double own = 0;
    for (const Entry& entry : coloring_.by_columns.row(j))
      own = std::hypot(
          own, (epsilon * terms_[entry.column] / (2 * step) + truncation) * u[entry.column]);
    error = std::hypot(error, own);
  }
  return error;
}

}  // namespace arcqk
