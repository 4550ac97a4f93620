#include "formulas/bound_energy.hpp"

#include <algorithm>
#include <cmath>

namespace arcqk::formulas {
namespace {

// Each long sum costs a Krylov solve a step or two, and its diagonal would only spoil the
// preconditioner. But more than these are no longer a few outliers.
constexpr Index most_outliers = 32;

}  // namespace

bool BoundEnergy::Place::is(ConstVector free) const {
  return !solve.expired() && std::ranges::equal(x, free);
}

void BoundEnergy::Place::set(ConstVector free) {
  x.assign(free.begin(), free.end());
  solve = Context::Scope::lifetime();
}

BoundEnergy::BoundEnergy(Binding terms, const std::shared_ptr<SumAssembly>& sums,
                         std::vector<Finder> finders)
    : Binding(std::move(terms)), finders_(std::move(finders)) {
  if (sums) sums_.emplace(sums), linear_.emplace(sums), kept_.emplace(sums);
}

void BoundEnergy::search(ConstVector free) {
  if (finders_.empty() || found_at_.is(free)) return;
  enter(free);
  const std::vector<double> whole = assembly->unknowns->whole_of(free, fixed);
  TermSets sets;
  for (const Finder& find : finders_) {
    if (auto terms = find(whole); terms && terms->size() > 0) sets.push_back(std::move(terms));
  }
  found_at_.set(free);
  found_.reset();
  if (!sets.empty()) found_.emplace(std::move(sets), assembly->unknowns);
}

void BoundEnergy::move_sums(const Evaluation& at) {
  if (sums_at_.is(at.free)) return;
  sums_at_.solve.reset();
  outer_value_ = sums_->move_to(at);
  sums_at_.set(at.free);
}

SumModel& BoundEnergy::linear_sums(const Evaluation& at) {
  if (linear_at_.is(at.free)) return *linear_;
  linear_at_.solve.reset();
  linear_->move_to(at);
  linear_->linearise(at);
  linear_at_.set(at.free);
  return *linear_;
}

// Runs work(evaluation), with the terms that were found and the sums' weights.
template <class Work>
void BoundEnergy::visit(Slopes slopes, ConstVector free, const Work& work, ConstVector direction) {
  search(free);
  const auto weighted = [&](Evaluation point) {
    if (sums_) {
      move_sums(point);
      const bool is_predicted = slopes == Slopes::predicted && !predicted_.empty();
      point.weights[0] = is_predicted ? predicted_ : sums_->weights();
    }
    work(point);
  };
  at(free, weighted, direction);
}

// Adds what write(vector) writes for the found terms.
template <class Write>
void BoundEnergy::add_found(Executor& executor, Vector result, const Write& write) {
  if (!found_) return;
  work_.resize(length(result));
  write(work_);
  executor.for_each(length(result), 3 * length(result), [&](Index i) { result[i] += work_[i]; });
}

double BoundEnergy::value(ConstVector free) {
  double total = 0;
  visit(Slopes::exact, free, [&](const Evaluation& at) {
    total = assembly->value(at) + outer_value_ + (found_ ? found_->value(at) : 0);
  });
  return total;
}

double BoundEnergy::value_and_gradient(ConstVector free, Vector gradient) {
  double total = 0;
  visit(Slopes::exact, free, [&](const Evaluation& at) {
    total = assembly->value_and_gradient(at, gradient) + outer_value_;
    add_found(at.executor, gradient,
              [&](Vector more) { total += found_->value_and_gradient(at, more); });
  });
  return total;
}

void BoundEnergy::product(Slopes slopes, ConstVector free, ConstVector v, Vector result) {
  const auto multiply = [&](const Evaluation& at) {
    assembly->hessian_product(at, slopes, result);
    add_found(at.executor, result,
              [&](Vector more) { found_->hessian_product(at, Slopes::exact, more); });
    if (sums_) linear_sums(at).add_product(at.executor, v, result);
  };
  visit(slopes, free, multiply, v);
}

void BoundEnergy::diagonal(Slopes slopes, ConstVector free, Vector result) {
  visit(slopes, free, [&](const Evaluation& at) {
    assembly->hessian_diagonal(at, slopes, result);
    add_found(at.executor, result,
              [&](Vector more) { found_->hessian_diagonal(at, Slopes::exact, more); });
    if (sums_) linear_sums(at).add_diagonal(at.executor, result);
  });
}

RowsView BoundEnergy::matrix(Slopes slopes, ConstVector free, bool is_whole) {
  RowsView sum;
  visit(slopes, free, [&](const Evaluation& at) {
    std::vector<RowsView> parts;
    const auto add = [&](EnergyAssembly& terms, Slopes own, Buffer<double>& values) {
      const SparsePattern pattern = terms.pattern(at.executor);
      values.resize(pattern.value_count());
      terms.hessian(at, own, values);
      parts.push_back(RowsView::of(pattern, values));
    };
    add(*assembly, slopes, values_[0]);
    if (found_) add(*found_, Slopes::exact, values_[1]);
    if (kept_) {
      kept_->take_point(*sums_);
      kept_->linearise(at);
      if (const auto part = kept_->short_part(at.executor, is_whole)) parts.push_back(*part);
    }
    sum = matrix_.add(at.executor, parts);
    if (kept_ && kept_->long_count() > most_outliers) add_long_diagonal(at.executor, sum);
  });
  return sum;
}

// Where the long sums outweigh all else in a row, the preconditioner must hear of them.
void BoundEnergy::add_long_diagonal(Executor& executor, const RowsView& matrix) {
  added_.assign(matrix.count(), 0);
  kept_->add_diagonal(executor, added_);
  executor.for_each(matrix.count(), 10 * matrix.count(), [&](Index i) {
    double& own = matrix.diagonal(i);
    added_[i] = std::max(added_[i] - std::abs(own), 0.0);
    own += added_[i];
  });
}

bool BoundEnergy::has_remainder() {
  if (kept_) on_executor([&](Executor& executor) { kept_->choose_short_sums(executor, false); });
  return kept_ && kept_->long_count() > 0;
}

void BoundEnergy::remainder(ConstVector v, Vector result) {
  if (values_[0].size() == 0)
    refuse("no Hessian has been evaluated yet; call hessian_matrix first");
  at(v, [&](const Evaluation& point) {
    point.executor.for_each(length(v), 3 * length(v),
                            [&](Index i) { result[i] = added_.empty() ? 0 : -added_[i] * v[i]; });
    kept_->add_product(point.executor, v, result);
  });
}

double BoundEnergy::find_errors(const Evaluation& at) {
  move_sums({at.executor, at.kernels, at.end, at.fixed});
  return linear_sums(at).find_errors(at, *sums_, errors_);
}

bool BoundEnergy::has_few_sums() const { return sums_ && sums_->size() <= most_outliers; }

double BoundEnergy::predict(bool balances, ConstVector from, ConstVector step, ConstVector end,
                            double share, bool goes_on) {
  std::vector<double> gradient(balances ? end.size() : 0);
  if (balances) value_and_gradient(end, gradient);
  double effect = 0;
  const auto work = [&](const Evaluation& point) {
    effect = assembly->predict(point, share, goes_on);
    if (!sums_) return;
    find_errors(point);
    if (balances)
      linear_sums({point.executor, point.kernels, end, fixed})
          .balance(end, gradient, errors_.slopes);
    predicted_.resize(sums_->size());
    for (Index k = 0; k < sums_->size(); ++k) {
      predicted_[k] = sums_->weights()[k] + errors_.slopes[k];
      effect += std::abs(errors_.slopes[k] * errors_.sums[k]);
    }
  };
  at(from, work, step, end);
  return effect;
}

double BoundEnergy::stray_force(ConstVector from, ConstVector step, ConstVector end, Vector force) {
  double energy = 0;
  const auto work = [&](const Evaluation& point) {
    energy = assembly->stray_force(point, force);
    if (!sums_) return;
    energy += find_errors(point);
    linear_->add_transposed(point.executor, -1, errors_.slopes, force);
  };
  at(from, work, step, end);
  return energy;
}

std::vector<double> BoundEnergy::data_slopes(const TermSet& terms, Index array, ConstVector free,
                                             ConstVector v) {
  CompiledFormula& formula = terms.formula();
  const Index width = formula.data_sizes[array];
  std::vector<double> sorted(terms.size() * width);
  const auto work = [&](Evaluation point) {
    Sweep sweep;
    const Routine& routine = formula.data_slopes(array);
    if (formula.role == Role::function) {
      SumModel& sums = linear_sums(point);
      Evaluation outer = sums.outer_point(point);
      outer.direction = sums.change(point.executor, v);
      return sweep.write_outputs(outer, sums.outer_unknowns(), terms, routine, 0, sorted.data());
    }
    if (formula.role == Role::summand) {
      if (std::ranges::count(assembly->sets, &terms, &std::shared_ptr<TermSet>::get) == 0) return;
      SumModel& sums = linear_sums(point);
      point.weights = {sums.weights(), sums.weight_change(point.executor, v)};
    }
    sweep.write_outputs(point, *assembly->unknowns, terms, routine, 0, sorted.data());
  };
  at(free, work, v);
  const bool is_shared = formula.is_shared[array];
  std::vector<double> slopes(is_shared ? width : sorted.size());
  for (Index term = 0; term < terms.size(); ++term) {
    const Index first = is_shared ? 0 : terms.given_position(term) * width;
    for (Index k = 0; k < width; ++k) slopes[first + k] += sorted[term * width + k];
  }
  return slopes;
}

}  // namespace arcqk::formulas
