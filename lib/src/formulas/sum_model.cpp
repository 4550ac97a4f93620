#include "formulas/sum_model.hpp"

#include <algorithm>
#include <cmath>

#include "base/rotations.hpp"

namespace arcqk::formulas {
namespace {

// A sum of this many unknowns costs the matrix as much as some twenty products with J do. It covers
// the elements around a node of a solid.
constexpr Index most_short_unknowns = 100;

// The sums of one kind are judged by their mean, as part of them would cost much and help little.
// But one that is this many times too long is left out.
constexpr double outlier_length = 3;

// They are also short if their dense blocks together have no more entries than this.
constexpr double negligible_entries = 1e5;

// Enough for sums that overlap a little, as the volumes of neighbouring cells do.
constexpr int balancing_sweeps = 10;

}  // namespace

double SumModel::move_to(const Evaluation& at) {
  sums_.resize(size());
  weights_.resize(size());
  assembly_->add_up(at, sums_);
  return assembly_->outer.value_and_gradient(outer_point(at), weights_);
}

void SumModel::linearise(const Evaluation& at) {
  assembly_->jacobian(at, jacobian_);
  const SparsePattern pattern = assembly_->outer.pattern(at.executor);
  curvatures_.resize(pattern.value_count());
  assembly_->outer.hessian(outer_point(at), Slopes::exact, curvatures_);
  d_ = RowsView::of(pattern, curvatures_);
}

ConstVector SumModel::change(Executor& executor, ConstVector v) {
  change_.resize(size());
  for_balanced_rows(executor, assembly_->offsets(), [&](Index begin, Index end) {
    for (Index sum = begin; sum < end; ++sum) {
      const double* slope = jacobian_.data() + assembly_->offsets()[sum];
      double total = 0;
      for (const std::int32_t column : assembly_->row(sum)) total += *slope++ * v[column];
      change_[sum] = total;
    }
  });
  return change_;
}

// A sum without unknowns may have any curvature, as a root has at 0.
ConstVector SumModel::weight_change(Executor& executor, ConstVector v) {
  const ConstVector moves = change(executor, v);
  weight_change_.resize(size());
  executor.for_each(size(), 3 * curvatures_.size(), [&](Index k) {
    double total = 0;
    for (Index place = d_.offsets[k]; place < d_.offsets[k + 1]; ++place) {
      const Index l = d_.columns[place];
      if (!is_short(k, l) && moves[l] != 0) total += d_.values[place] * moves[l];
    }
    weight_change_[k] = total;
  });
  return weight_change_;
}

void SumModel::add_transposed(Executor& executor, double a, ConstVector u, Vector product) const {
  executor.for_each(length(product), 4 * jacobian_.size(), [&](Index i) {
    double total = 0;
    for (const auto& [sum, place] : assembly_->column(i)) total += jacobian_[place] * u[sum];
    product[i] += a * total;
  });
}

void SumModel::add_product(Executor& executor, ConstVector v, Vector product) {
  add_transposed(executor, 1, weight_change(executor, v), product);
}

void SumModel::add_diagonal(Executor& executor, Vector diagonal) {
  executor.for_each(length(diagonal), 10 * jacobian_.size(), [&](Index i) {
    const auto column = assembly_->column(i);
    for (const Entry& own : column) {
      for (Index place = d_.offsets[own.column]; place < d_.offsets[own.column + 1]; ++place) {
        const Index l = d_.columns[place];
        const auto other =
            l == own.column
                ? &own
                : std::to_address(std::ranges::lower_bound(column, l, {}, &Entry::column));
        if (other != column.data() + column.size() && other->column == l &&
            !is_short(own.column, l))
          diagonal[i] += jacobian_[own.source] * d_.values[place] * jacobian_[other->source];
      }
    }
  });
}

void SumModel::choose_short_sums(Executor& executor, bool takes_all) {
  if (!is_short_.empty()) return;
  assembly_->find_pattern(executor);
  const auto length_of = [&](Index sum) { return static_cast<double>(assembly_->row(sum).size()); };
  is_short_.assign(size(), true);
  for (const auto& terms : assembly_->sets) {
    const auto [first, end] = terms->sum_range();
    double entries = 0;
    double dense_entries = 0;
    for (Index sum = first; sum < end; ++sum) {
      if (length_of(sum) > outlier_length * most_short_unknowns) continue;
      entries += length_of(sum);
      dense_entries += length_of(sum) * length_of(sum);
    }
    const bool are_short =
        dense_entries <= std::max(most_short_unknowns * entries, negligible_entries);
    for (Index sum = first; sum < end && !takes_all; ++sum)
      is_short_[sum] = are_short && length_of(sum) <= outlier_length * most_short_unknowns;
  }
}

Index SumModel::long_count() const { return std::count(is_short_.begin(), is_short_.end(), false); }

// Calls visit(sum, weight) for each row of J that counts in the unknown's row of the short part.
template <class Visit>
void SumModel::for_short_rows(Index unknown, const Visit& visit) const {
  for (const auto& [k, source] : assembly_->column(unknown)) {
    for (Index place = d_.offsets[k]; place < d_.offsets[k + 1]; ++place) {
      if (is_short(k, d_.columns[place]))
        visit(d_.columns[place], jacobian_[source] * d_.values[place]);
    }
  }
}

std::optional<RowsView> SumModel::short_part(Executor& executor, bool takes_all) {
  const Index n = assembly_->unknowns->count();
  const Index work = most_short_unknowns * jacobian_.size();
  choose_short_sums(executor, takes_all);
  if (long_count() == size()) return {};
  if (short_part_.view().offsets.empty()) {
    const auto has_same_sums = [&](Index i, Index j) {
      return std::ranges::equal(assembly_->column(i), assembly_->column(j), {}, &Entry::column,
                                &Entry::column);
    };
    short_part_.set_pattern(executor, n, work, [&](Index i, OwnRows::List& list) {
      if (list.is_of_row_before && has_same_sums(i, i - 1)) return;  // as a node's fields have
      list.clear();
      for_short_rows(i, [&](Index sum, double /*weight*/) { list.add(assembly_->row(sum)); });
    });
  }
  const RowsView part = short_part_.view();
  executor.for_ranges(n, work, [&](Index begin, Index end) {
    std::vector<double> dense(n);
    for (Index i = begin; i < end; ++i) {
      for_short_rows(i, [&](Index sum, double weight) {
        const double* slope = jacobian_.data() + assembly_->offsets()[sum];
        for (const std::int32_t column : assembly_->row(sum)) dense[column] += weight * *slope++;
      });
      for (Index k = part.offsets[i]; k < part.offsets[i + 1]; ++k)
        part.values[k] = std::exchange(dense[part.columns[k]], 0);
    }
  });
  return part;
}

double SumModel::find_errors(const Evaluation& at, const SumModel& end, Errors& errors) {
  auto& [aims, slopes] = errors;
  aims.resize(size());
  slopes.resize(size());
  std::ranges::transform(sums_, change(at.executor, at.direction), aims.begin(), std::plus());
  assembly_->outer.value_and_gradient({at.executor, at.kernels, aims, {}}, slopes);
  double total = 0;
  for (Index k = 0; k < size(); ++k) {
    aims[k] -= end.sums_[k];
    slopes[k] -= end.weights_[k];
    const double energy = slopes[k] * aims[k] / 2;
    const bool costs = energy > 0 && energy < HUGE_VAL;
    total += costs ? energy : 0;
    slopes[k] = costs ? slopes[k] : 0;
  }
  return total;
}

// By Gauss and Seidel. No slope changes by more than a move as long as x would change it.
void SumModel::balance(ConstVector x, Vector gradient, Vector changes) const {
  const double size_of_x = std::sqrt(inner(x, x));
  std::ranges::fill(changes, 0.0);
  for (int sweep = 0; sweep < (size() > 1 ? balancing_sweeps : 1); ++sweep) {
    for (Index k = 0; k < size(); ++k) {
      const auto row = assembly_->row(k);
      const double* slopes = jacobian_.data() + assembly_->offsets()[k];
      double square = 0;
      double pull = 0;
      for (Index j = 0; j < length(row); ++j)
        square += slopes[j] * slopes[j], pull += slopes[j] * gradient[row[j]];
      const double most = d_.diagonal(k) * std::sqrt(square) * size_of_x;
      if (!(most > 0 && std::isfinite(pull / square))) continue;
      const double before = changes[k];
      changes[k] = std::clamp(before - pull / square, -most, most);
      for (Index j = 0; j < length(row); ++j) gradient[row[j]] += (changes[k] - before) * slopes[j];
    }
  }
}

}  // namespace arcqk::formulas
