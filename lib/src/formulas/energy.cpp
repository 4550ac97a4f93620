// An energy's direct evaluation, and the ordinary problem that it makes.
#include "base/cost_model.hpp"
#include "base/paired.hpp"
#include "formulas/sum_state.hpp"

namespace arcqk {
namespace {

using formulas::Evaluation;
using formulas::Slopes;
using SharedEnergy = std::shared_ptr<formulas::BoundEnergy>;

struct Curvatures {
  bool as_matrix;
  bool as_products;
  bool is_whole;  // whether the matrix must leave no remainder
};

template <class Callbacks>
void offer_hessian(const SharedEnergy& bound, Slopes slopes, Curvatures offer,
                   Callbacks& callbacks) {
  if (offer.as_matrix && bound->is_plain()) {
    callbacks.hessian_values = [bound, slopes](ConstVector free, Vector values) {
      bound->at(free, [&](const Evaluation& at) { bound->assembly->hessian(at, slopes, values); });
    };
  } else if (offer.as_matrix) {
    callbacks.hessian_matrix = [bound, slopes, offer](ConstVector free) {
      return bound->matrix(slopes, free, offer.is_whole).matrix();
    };
  }
  if (!offer.as_products) return;
  callbacks.hessian_product = std::bind_front(&formulas::BoundEnergy::product, bound, slopes);
  callbacks.hessian_diagonal = std::bind_front(&formulas::BoundEnergy::diagonal, bound, slopes);
}

// Returns false if nothing could have a slope to predict.
bool offer_slopes(const SharedEnergy& bound, Problem& problem) {
  const auto may_lift = [](const auto& terms) { return terms->formula().may_lift(); };
  if (!bound->has_sums() && std::ranges::none_of(bound->assembly->sets, may_lift)) return false;
  // A gradient that presses against bounds never vanishes, and so balances nothing.
  const bool balances =
      bound->has_few_sums() && problem.lower_bounds.empty() && problem.upper_bounds.empty();
  problem.slopes.predict = std::bind_front(&formulas::BoundEnergy::predict, bound, balances);
  problem.slopes.stray_force = std::bind_front(&formulas::BoundEnergy::stray_force, bound);
  problem.slopes.begins_at_once = balances;
  return true;
}

// The solver begins with products only where rows are long.
bool should_begin_with_products(const formulas::BoundEnergy& bound, const SparsePattern& pattern) {
  const Index entries = pattern.value_count();
  const cost::HessianCosts costs{static_cast<double>(pattern.rows()),
                                 static_cast<double>(entries) / 2};
  return cost::is_dear(entries / 2) && costs.break_even() > 0 &&
         bound.assembly->has_cheap_product(entries);
}

}  // namespace

double Energy::operator()(ConstVector x) { return state().bind_whole(x)->value(x); }

void Energy::gradient(ConstVector x, Vector gradient) {
  const SharedEnergy whole = state().bind_whole(x);
  state().check_length(length(gradient), "the gradient");
  whole->value_and_gradient(x, gradient);
}

SparseMatrix Energy::hessian(ConstVector x) {
  const SharedEnergy whole = state().bind_whole(x);
  if (!whole->is_plain())
    return (state().last_hessian = whole)->matrix(Slopes::exact, x, true).matrix();
  const SparsePattern pattern = whole->pattern();
  Buffer<double>& values = state().matrix_values;
  values.resize(pattern.value_count());
  whole->at(x, [&](const Evaluation& at) { whole->assembly->hessian(at, Slopes::exact, values); });
  return {pattern, values};
}

cholmod_sparse_struct& Energy::cholmod_hessian(ConstVector x) {
  const SharedEnergy whole = state().bind_whole(x);
  const SparseMatrix given = whole->is_plain() ? SparseMatrix{whole->pattern(), {}}
                                               : whole->matrix(Slopes::exact, x, true).matrix();
  const SparsePattern& pattern = given.pattern;
  CholmodRows& rows = state().cholmod_hessian;
  cholmod_sparse_struct* matrix = nullptr;
  whole->at(x, [&](const Evaluation& at) {
    rows.offsets.resize(size() + 1);
    at.executor.for_each(size() + 1, 2 * size(),
                         [&](Index i) { rows.offsets[i] = pattern.outer()[i]; });
    rows.allocate(at.executor, size(), Symmetry::symmetric);
    at.executor.for_each(rows.entry_count(), rows.entry_count(), [&](Index k) {
      rows.columns[k] = static_cast<std::int32_t>(pattern.inner()[k]);
    });
    std::ranges::copy(given.values, rows.values.begin());
    if (whole->is_plain()) whole->assembly->hessian(at, Slopes::exact, rows.values);
    matrix = &rows.cholmod(at.executor);
  });
  return *matrix;
}

Problem Energy::problem(ConstVector x, const Options& options) {
  const SharedEnergy bound = state().bind(x, fixed);
  state().check_length(length(coordinates), "coordinates", true);
  if (!near_null_vectors.empty() && (size() == 0 || length(near_null_vectors) % size() != 0))
    refuse("near_null_vectors has ", near_null_vectors.size(), " entries; it needs vectors of ",
           size());
  state().check_bounds(*this);
  Problem problem;
  set_limits(*this, bound, problem);
  problem.coordinates = bound->keep(coordinates);
  problem.near_null_vectors = bound->keep(near_null_vectors);
  problem.objective = std::bind_front(&formulas::BoundEnergy::value, bound);
  problem.objective_and_gradient =
      std::bind_front(&formulas::BoundEnergy::value_and_gradient, bound);
  problem.gradient = problem.objective_and_gradient;
  Curvatures offer{options.hessian == Hessian::automatic || cost::demands_matrix(options),
                   options.hessian == Hessian::products, options.method == Method::arcq};
  if (offer.as_matrix && bound->is_plain()) {
    problem.hessian_pattern = bound->pattern();
    const bool is_body =
        !coordinates.empty() || !near_null_vectors.empty();  // which needs multigrid
    offer.as_products |= !is_body && should_begin_with_products(*bound, problem.hessian_pattern);
  }
  if (offer.as_matrix && !offer.is_whole && bound->has_remainder())
    problem.hessian_remainder = std::bind_front(&formulas::BoundEnergy::remainder, bound);
  offer_hessian(bound, Slopes::exact, offer, problem);
  if ((offer.as_matrix || offer.as_products) && offer_slopes(bound, problem)) {
    offer_hessian(bound, Slopes::predicted, offer, problem.slopes);
    mark_as_paired(problem.slopes.predict);
    mark_as_paired(problem.hessian_values);
    mark_as_paired(problem.hessian_matrix);
    mark_as_paired(problem.hessian_product);
  }
  return problem;
}

}  // namespace arcqk
