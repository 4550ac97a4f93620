#include "check/entry_search.hpp"

#include <numeric>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// Up to this many columns are all checked, one by one.
constexpr Index few_columns = 32;

// Entries of size 1/2 to 1 with random signs, so that none is hidden and errors do not cancel.
std::vector<double> random_weights(Context& context, std::uint64_t seed, Index n) {
  std::vector<double> v(n);
  fill_random(context, seed, v);
  generate(context, v, [&](Index i) { return (v[i] + std::copysign(1.0, v[i])) / 2; });
  return v;
}

// Narrows v down to the entry that adds most to a linear error(v), given as `total`. Leaves that
// entry alone in `part`.
Index bisect(Context& context, ConstVector v, Vector part, double total,
             FunctionRef<double()> error_of_part) {
  const auto take = [&](Index begin, Index end) {
    generate(context, part, [&](Index i) { return i >= begin && i < end ? v[i] : 0.0; });
  };
  Index begin = 0;
  Index end = length(v);
  while (end - begin > 1) {
    const Index middle = std::midpoint(begin, end);
    take(begin, middle);
    const double left = error_of_part();
    if (!std::isfinite(left) || std::abs(left) >= std::abs(total - left)) {
      end = middle;
      total = left;
    } else {
      begin = middle;
      total -= left;
    }
  }
  take(begin, end);
  return begin;
}

double largest_finite(ConstVector v) {
  double largest = 0;
  for (const double entry : v) {
    if (std::isfinite(entry)) largest = std::max(largest, std::abs(entry));
  }
  return largest;
}

}  // namespace

void keep_worst(Entries& entries) {
  std::stable_sort(entries.begin(), entries.end(),
                   [](const auto& a, const auto& b) { return a.error > b.error; });
  entries.resize(std::min(length(entries), most_wrong_entries));
}

EntrySearch::EntrySearch(Context& context, const Box& box, VectorMap function, ConstVector x,
                         Index rows)
    : context_(context),
      slopes_(context, box, std::move(function), x, rows),
      columns_(length(x)),
      v_(columns_),
      claimed_(rows) {}

// A power of 2, so that dividing by it gives back the callback's own digits. It is 0 for a fixed
// unknown, and leaves room for most of the ladder beside a bound.
double EntrySearch::unit(Index column) const {
  const double x = slopes_.x()[column];
  const double room = std::min(x - slopes_.box().lower(column), slopes_.box().upper(column) - x);
  const double size = std::min(std::max(std::abs(x), 1.0), 1e3 * room);
  return size > 0 ? std::ldexp(1.0, std::ilogb(size)) : 0;
}

void EntrySearch::retarget(Index column) {
  fill(context_, 0, v_);
  v_[column] = unit(column);
}

void EntrySearch::compare(const VectorMap& product) {
  product(v_, claimed_);
  floor_ = 1e-14 * largest_finite(claimed_);
  slopes_.measure(v_, claimed_);
}

// A row's disagreement, over the most that differences can explain.
double EntrySearch::excess(Index row) const {
  const Slope& slope = slopes_[row];
  if (!std::isfinite(claimed_[row])) return HUGE_VAL;
  const double gap = std::abs(claimed_[row] - slope.value);
  if (slope.confirmed || gap == 0) return 0;
  return gap / (10 * slope.uncertainty + derivative_tolerance * std::abs(slope.value) + floor_);
}

DerivativeEntry EntrySearch::entry(Index row, Index column, double unit) const {
  const double given = claimed_[row] / unit;
  const double estimate = slopes_[row].value / unit;
  return {row, column, given, estimate, relative_error(given, estimate)};
}

void EntrySearch::check_column(const VectorMap& product, Index column, Entries& wrong) {
  if (unit(column) == 0) return;
  retarget(column);
  compare(product);
  for (Index row = 0; row < slopes_.rows(); ++row) {
    if (excess(row) > 1) wrong.push_back(entry(row, column, unit(column)));
  }
  keep_worst(wrong);
}

void EntrySearch::check_direction(const VectorMap& product, std::vector<double> direction,
                                  Findings& findings) {
  while (length(findings.wrong) < most_wrong_entries) {
    for (const DerivativeEntry& known : findings.wrong) direction[known.column] = 0;
    v_ = direction;
    compare(product);
    Index row = 0;
    for (Index i = 1; i < slopes_.rows(); ++i) row = excess(i) > excess(row) ? i : row;
    const double worst = excess(row);
    if (worst <= 1) return;

    const DerivativeEntry along = entry(row, 0, 1);
    const double step = slopes_[row].step;
    const Index column = bisect(context_, direction, v_, along.given - along.estimate, [&] {
      product(v_, claimed_);
      return claimed_[row] - (std::isfinite(along.given) ? slopes_.on_rung(v_, row, step) : 0);
    });
    const Index known = length(findings.wrong);
    if (direction[column] != 0) check_column(product, column, findings.wrong);
    if (length(findings.wrong) > known) continue;
    if (worst > 100) findings.unexplained = along;
    return;
  }
}

Findings EntrySearch::check_products(const VectorMap& product) {
  Findings findings;
  if (slopes_.rows() == 0) return findings;
  if (columns_ <= few_columns) {
    for (Index column = 0; column < columns_; ++column) {
      check_column(product, column, findings.wrong);
    }
    // A direction is then needed only to catch a product that is not linear.
    if (!findings.wrong.empty() || columns_ == 0) return findings;
  }
  // A small unknown may be small by chance, or live on that scale.
  for (const bool relative : {false, true}) {
    std::vector<double> direction = random_weights(context_, relative ? 1 : 0, columns_);
    generate(context_, direction, [&](Index i) {
      const double size = std::abs(slopes_.x()[i]);
      return direction[i] * (relative && size > 1e-100 ? std::min(size, 2 * unit(i)) : unit(i));
    });
    check_direction(product, std::move(direction), findings);
  }
  return findings;
}

std::optional<DerivativeEntry> EntrySearch::check_entry(Index row, Index column, double given) {
  if (unit(column) == 0) return {};
  retarget(column);
  compare([&](ConstVector /*v*/, Vector claimed) {
    fill(context_, 0, claimed);
    claimed[row] = given * unit(column);
  });
  if (excess(row) <= 1) return {};
  return entry(row, column, unit(column));
}

std::optional<DerivativeEntry> EntrySearch::find_mismatch(const VectorMap& product,
                                                          const VectorMap& transposed) {
  if (columns_ == 0 || slopes_.rows() == 0) return {};
  const std::vector<double> all_u = random_weights(context_, 2, slopes_.rows());
  const std::vector<double> all_v = random_weights(context_, 3, columns_);
  std::vector<double> u = all_u;
  std::vector<double> back(columns_);
  const auto gap = [&] { return dot(context_, all_v, back) - dot(context_, u, claimed_); };
  product(all_v, claimed_);
  transposed(u, back);
  const Index row = bisect(context_, all_u, u, gap(), [&] {
    transposed(u, back);
    return gap();
  });

  u[row] = 1;
  transposed(u, back);
  const Index column = bisect(context_, all_v, v_, gap(), [&] {
    product(v_, claimed_);
    return dot(context_, v_, back) - claimed_[row];
  });

  v_[column] = 1;
  product(v_, claimed_);
  const double error = relative_error(back[column], claimed_[row]);
  const double size = std::max(largest_finite(back), largest_finite(claimed_));
  if (error <= derivative_tolerance || std::abs(back[column] - claimed_[row]) <= 1e-9 * size) {
    return {};
  }
  return DerivativeEntry{row, column, back[column], claimed_[row], error};
}

// A product with every p-th column gives the diagonal in each of those rows that meets no other of
// these columns. Most rows of a sparse matrix do so for one of a few primes p.
Entries EntrySearch::check_diagonal(ConstVector diagonal, VectorMap product) {
  if (!product) product = [&](ConstVector v, Vector out) { slopes_.difference(v, 1e-6, out); };
  std::vector<double> doubts(columns_, HUGE_VAL);
  for (const Index period : {7, 11, 13}) {
    for (Index first = 0; first < std::min(period, columns_); ++first) {
      generate(context_, v_, [&](Index i) { return i % period == first ? unit(i) : 0.0; });
      product(v_, claimed_);
      for (Index i = first; i < columns_; i += period) {
        doubts[i] = std::min(doubts[i],
                             unit(i) == 0 ? 0 : relative_error(diagonal[i], claimed_[i] / unit(i)));
      }
    }
  }
  return check_doubted(diagonal, doubts, product);
}

Entries EntrySearch::check_doubted(ConstVector diagonal, ConstVector doubts,
                                   const VectorMap& product) {
  std::vector<Index> rows(columns_);
  std::iota(rows.begin(), rows.end(), 0);
  const Index tried = std::min(columns_, 2 * few_columns);
  std::partial_sort(rows.begin(), rows.begin() + tried, rows.end(), [&](Index a, Index b) {
    return std::pair(-doubts[a], a) < std::pair(-doubts[b], b);
  });
  rows.resize(tried);

  Entries wrong;
  for (const Index i : rows) {
    if (doubts[i] <= derivative_tolerance || length(wrong) == most_wrong_entries) break;
    if (unit(i) == 0) continue;
    retarget(i);
    product(v_, claimed_);
    const double reference = claimed_[i] / unit(i);
    const bool lost =
        std::abs(diagonal[i] - reference) <= 1e-14 * largest_finite(claimed_) / unit(i);
    if (lost || relative_error(diagonal[i], reference) <= derivative_tolerance) continue;
    if (const auto found = check_entry(i, i, diagonal[i])) wrong.push_back(*found);
  }
  return wrong;
}

}  // namespace arcqk
