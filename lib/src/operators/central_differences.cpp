#include "operators/central_differences.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// The first step as a share of a scale, by default |x|: the cube root of the machine's precision.
constexpr double first_share = 6e-6;

// A step is at least this share of |x|, which is some hundreds of units in its last place.
constexpr double least_share = 1e-13;

// A step within this factor of the best loses too little to be taken again; and so does a short one
// with this relative error.
constexpr double slack = 4;
constexpr double harmless_error = 1e-8;

// The change in a step whose result says nothing about the right one.
constexpr double search_factor = 1000;

// A second difference this many times the noise is real; and this many times, it has two digits.
constexpr double clear_of_noise = 4;
constexpr double far_from_noise = 100;

// A second difference above this share of the function is no noise: the step has jumped a feature.
constexpr double most_noise = 0.01;

constexpr double float_noise = std::numeric_limits<float>::epsilon();

constexpr int most_passes = 10;

}  // namespace

void CentralDifferences::begin(const CholmodRows& pattern, Index n) {
  pattern_ = &pattern;
  coloring_ = Coloring(context_.executor, pattern.offsets, pattern.columns.data(), n);
  columns_.assign(n, {});
  point_.resize(n);
  terms_.resize(pattern.rows());
  for (Buffer<double>& result : results_) result.resize(pattern.rows());
}

void CentralDifferences::rescale(ConstVector scales) {
  for (Index j = 0; j < length(scales); ++j) {
    if (scales[j] > 0) columns_[j] = {.step = first_share * scales[j]};
  }
}

// The offsets are those by which x really moves. They are 0 for a fixed unknown.
void CentralDifferences::place(Column& column, Index j, double x) const {
  const double above = column.side < 0 ? 0 : std::min(box_.upper(j) - x, box_.max_step());
  const double below = column.side > 0 ? 0 : std::min(x - box_.lower(j), box_.max_step());
  const double step = std::max(column.step, least_share * std::abs(x));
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
  if (fails[0] || fails[1]) {
    column.first = column.second = NAN;
    if (fails[0] != fails[1] && a * b < 0) {
      column.side = fails[0] ? -1 : 1;
    } else {
      column.step = std::abs(a) / search_factor;
    }
    for (const Entry& entry : entries)
      values[entry.source] = is_first_pass ? NAN : values[entry.source];
    return;
  }
  column.first = column.second = 0;
  for (const auto [row, position] : entries) {
    const double to_a = a == 0 ? 0 : results_[0][row] - center[row];
    const double to_b = a == 0 ? 0 : (results_[1][row] - center[row]) * (a / b);
    values[position] = a == 0 ? 0 : (to_a * (b / (b - a)) - to_b * (a / (b - a))) / a;
    column.first = std::max(column.first, std::abs(values[position] * a));
    if (a != 0)
      column.second = std::max(column.second, std::abs(2 * (to_a - to_b) * (a / (a - b))));
  }
}

// A row's terms are its value and each unknown's part in it. At a minimiser those parts vanish. But
// f is then much like a sum of squares, each with the terms that its curvature gives it.
void CentralDifferences::measure_terms(ConstVector x, ConstVector center, ConstVector values) {
  generate(context_, terms_, [&](Index row) {
    double sum = std::abs(center[row]);
    for (Index k = pattern_->offsets[row]; k < pattern_->offsets[row + 1]; ++k)
      sum += std::isfinite(values[k]) ? std::abs(values[k] * x[pattern_->columns[k]]) : 0;
    return sum;
  });
  const double squares = sum_entries(context_, is_gradient() ? length(x) : 0,
                                     [&](Index j) { return curvature(j) * x[j] * x[j]; });
  context_.executor.for_each(length(x), 3 * length(values), [&](Index j) {
    Column& column = columns_[j];
    column.value = column.terms = 0;
    for (const auto [row, position] : coloring_.by_columns.row(j)) {
      const double weight = column.first > 0 && !is_gradient()
                                ? std::abs(values[position]) * column.taken() / column.first
                                : 1;
      column.value = std::max(column.value, weight * std::abs(center[row]));
      column.terms = std::max(column.terms, weight * terms_[row]);
    }
    column.terms +=
        column.first + column.second + std::sqrt(column.value + column.second) * std::sqrt(squares);
  });
}

double CentralDifferences::curvature(Index j) const {
  const Column& column = columns_[j];
  const bool is_clear = column.second > clear_of_noise * column.noise * column.terms;
  return is_clear ? column.second / column.taken() / column.taken() : 0;
}

// The ratio of the best step to the last. The third derivative is taken to be the square of the
// second over the first. A gradient's first derivative vanishes, so there the second must stand out
// from the noise; and f is taken to bend within the distance in which it doubles.
double CentralDifferences::best_ratio(const Column& column) const {
  const double noise = column.noise * column.terms;
  const double second = std::max(column.second, noise);
  const double share = std::cbrt(column.noise);
  const double blind_growth = std::max(slack, 1 / std::sqrt(std::sqrt(share)));  // 20 for doubles
  double ratio =
      std::max(std::cbrt(noise / second * (column.first / second)),
               second < clear_of_noise * noise ? blind_growth : std::sqrt(noise / second));
  if (is_gradient()) {
    const double least = far_from_noise * noise;
    const double most = std::max(least, share * share * column.value);
    ratio = std::max(ratio, std::sqrt(std::clamp(second, least, most) / second));
  }
  return std::min(ratio, share * column.terms / column.first);
}

void CentralDifferences::review(Column& column, double x) const {
  if (!column.is_pending || std::isnan(column.first)) return;
  const double step = column.taken();
  const double change = column.first + column.second;
  const double longer = std::exchange(column.longer_step, 0);
  const bool is_shortest = step <= 2 * least_share * std::abs(x);
  column.is_pending = false;
  if (longer > 0 && (column.second == 0 || column.second > column.longer_second * step / longer)) {
    const bool is_noise = column.second == 0
                              ? column.longer_second < most_noise * column.terms ||
                                    column.first_step < slack * first_share * std::abs(x)
                              : is_shortest || column.second < most_noise * column.value;
    if (is_noise) {
      // The longer step's second difference may be real, and floats all that the shorter one met.
      const double most = column.noise < float_noise ? float_noise : most_noise;
      const double seen = column.longer_second / column.terms;
      column.noise = std::clamp(seen, column.noise, most);
      column.step =
          seen > float_noise && most == float_noise ? longer : 2 * slack * column.first_step;
      column.is_pending = true;
    }
    if (is_noise || column.second == 0) return;
  }
  if (change == 0) {
    // A longer search might leave the range in which the function can be called.
    column.is_pending = !column.has_no_effect && step == std::max(step, column.step / 2) &&
                        step < std::max(std::abs(x), 1.0) / slack;
    if (column.is_pending)
      column.step = std::min(search_factor * step, std::max(std::abs(x), 1.0) / 2);
    if (!column.is_pending && !std::exchange(column.has_no_effect, true)) column.step = 0;
    return;
  }
  column.has_no_effect = false;
  const double ratio = best_ratio(column);
  column.is_pending = ratio < 1 / slack && !is_shortest;
  if (column.is_pending && column.second > clear_of_noise * column.noise * column.terms) {
    if (longer == 0) column.first_step = step;
    std::tie(column.longer_step, column.longer_second) = std::pair(step, column.second);
  }
  column.is_pending |= ratio >= slack && step > column.step / 2 &&
                       column.noise * column.terms > harmless_error * change;
  // Only a step on trial shrinks, lest it creep into the noise unseen.
  if (ratio > 1 || column.is_pending) column.step = step * std::min(ratio, search_factor);
}

void CentralDifferences::evaluate(const Function& function, ConstVector x, ConstVector center,
                                  Vector values) {
  copy(context_, x, point_);
  for (Index j = 0; j < length(x); ++j) {
    Column& column = columns_[j];
    if (column.step == 0) column.step = first_share * (x[j] != 0 ? std::abs(x[j]) : 1);
    column.side = 0;
    column.longer_step = 0;
    column.is_pending = true;
  }
  for (int pass = 0; pass < most_passes && std::ranges::any_of(columns_, &Column::is_pending);
       ++pass) {
    for (const std::vector<Index>& group : coloring_.groups) {
      due_.clear();
      std::ranges::copy_if(group, std::back_inserter(due_),
                           [&](Index j) { return columns_[j].is_pending; });
      for (const Index j : due_) place(columns_[j], j, x[j]);
      const bool moves =
          std::ranges::any_of(due_, [&](Index j) { return columns_[j].taken() > 0; });
      for (int k = 0; k < 2 && moves; ++k) {
        for (const Index j : due_)
          point_[j] = std::clamp(x[j] + columns_[j].offsets[k], box_.lower(j), box_.upper(j));
        context_.monitor.before_objective();
        const auto lap = context_.monitor.time(&Times::gradient);
        function(point_, results_[k]);
      }
      for (const Index j : due_) {
        point_[j] = x[j];
        take_column(j, center, values, pass == 0);
      }
    }
    measure_terms(x, center, values);
    context_.executor.for_each(length(x), 30 * length(x),
                               [&](Index j) { review(columns_[j], x[j]); });
  }
}

// The error comes from the noise, and from the third derivative that the step was chosen for.
double CentralDifferences::error_of(ConstVector u) const {
  double error = 0;
  for (Index j = 0; j < length(columns_); ++j) {
    const Column& column = columns_[j];
    if (!(column.taken() > 0 && column.first >= 0)) continue;
    const double truncation = column.second * std::cbrt(column.noise);
    double own = 0;
    for (const Entry& entry : coloring_.by_columns.row(j)) {
      const double terms = is_gradient() ? column.terms : terms_[entry.column];
      own = std::hypot(own, (2 * column.noise * terms + truncation) * u[entry.column]);
    }
    error = std::hypot(error, own / column.taken());
  }
  return error;
}

}  // namespace arcqk
