// Energy and Residuals: their direct evaluation, and the ordinary problems that they make.
#include "base/cost_model.hpp"
#include "base/text.hpp"
#include "formulas/sum_state.hpp"
#include "kernels/context.hpp"
#include "parallel/user_loops.hpp"

namespace arcqk {
namespace {

using formulas::Evaluation;
using formulas::Slopes;

// An assembly with all else that a problem's callbacks and views refer to.
template <class Assembly>
struct Binding {
  Binding(std::shared_ptr<Assembly> its_assembly, ConstVector x,
          std::shared_ptr<Usage> its_usage = {})
      : assembly(std::move(its_assembly)),
        fixed(assembly->unknowns->part_of(x, true)),
        usage(std::move(its_usage)) {}

  // The free entries of vectors over the whole of x.
  ConstVector keep(ConstVector whole) {
    return kept.emplace_back(assembly->unknowns->part_of(whole, false));
  }

  SparsePattern pattern() const {
    SparsePattern found;
    on_executor([&](Executor& executor) { found = assembly->pattern(executor); });
    return found;
  }

  // Runs work(evaluation). Branches that are not taken may raise any floating-point exception.
  template <class Work>
  void at(ConstVector free, const Work& work, ConstVector direction = {},
          ConstVector end = {}) const {
    if (length(free) != assembly->unknowns->count()) {
      refuse("x has ", free.size(), " entries, but the formulas' problem has ",
             assembly->unknowns->count(), " unknowns; it takes only the free_part() of x");
    }
    if (usage) usage->begin();
    const WithoutTraps traps;
    const Kernels& kernels = Context::Scope::current_kernels();
    on_executor([&](Executor& executor) {
      work({executor, kernels, free, fixed, direction, end});
    });
  }

  std::shared_ptr<Assembly> assembly;
  std::vector<double> fixed;
  std::shared_ptr<Usage> usage;  // null for a direct evaluation
  std::vector<std::vector<double>> kept;
};

template <class State, class AnyProblem, class Assembly>
void set_bounds(const State& state, const SumOfTerms& sum, Binding<Assembly>& binding,
                AnyProblem& problem) {
  state.check_length(length(sum.lower_bounds), "lower_bounds", true);
  state.check_length(length(sum.upper_bounds), "upper_bounds", true);
  problem.lower_bounds = binding.keep(sum.lower_bounds);
  problem.upper_bounds = binding.keep(sum.upper_bounds);
}

// For a direct evaluation at the whole of x.
template <class State, class Assembly>
Binding<Assembly> bind_whole(State& state, std::array<std::shared_ptr<Assembly>, 2>& kept,
                             ConstVector x) {
  state.check_length(length(x), "x");
  return {state.assembly_for(kept, {}), x};
}

using BoundEnergy = std::shared_ptr<Binding<formulas::EnergyAssembly>>;

template <class Callbacks>
void offer_hessian(const BoundEnergy& bound, Slopes slopes, bool as_values, bool as_products,
                   Callbacks& callbacks) {
  if (as_values) {
    callbacks.hessian_values = [bound, slopes](ConstVector free, Vector values) {
      bound->at(free, [&](const Evaluation& at) { bound->assembly->hessian(at, slopes, values); });
    };
  }
  if (!as_products) return;
  callbacks.hessian_product = [bound, slopes](ConstVector free, ConstVector v, Vector product) {
    bound->at(
        free, [&](const Evaluation& at) { bound->assembly->hessian_product(at, slopes, product); },
        v);
  };
  callbacks.hessian_diagonal = [bound, slopes](ConstVector free, Vector diagonal) {
    bound->at(free, [&](const Evaluation& at) {
      bound->assembly->hessian_diagonal(at, slopes, diagonal);
    });
  };
}

// Returns false if no term could have a slope to predict.
bool offer_slopes(const BoundEnergy& bound, PredictedSlopes& slopes) {
  const formulas::TermSets& sets = bound->assembly->sets;
  if (std::ranges::none_of(sets, [](const auto& terms) { return terms->formula().may_lift(); }))
    return false;
  slopes.predict = [bound](ConstVector from, ConstVector step, ConstVector end, double share,
                           bool goes_on) {
    double effect = 0;
    bound->at(
        from, [&](const Evaluation& at) { effect = bound->assembly->predict(at, share, goes_on); },
        step, end);
    return effect;
  };
  slopes.stray_force = [bound](ConstVector from, ConstVector step, ConstVector end, Vector force) {
    double energy = 0;
    bound->at(
        from, [&](const Evaluation& at) { energy = bound->assembly->stray_force(at, force); }, step,
        end);
    return energy;
  };
  return true;
}

}  // namespace

double Energy::operator()(ConstVector x) {
  const auto whole = bind_whole(state(), state().energies, x);
  double value = 0;
  whole.at(x, [&](const Evaluation& at) { value = whole.assembly->value(at); });
  return value;
}

void Energy::gradient(ConstVector x, Vector gradient) {
  const auto whole = bind_whole(state(), state().energies, x);
  state().check_length(length(gradient), "the gradient");
  whole.at(x, [&](const Evaluation& at) { whole.assembly->value_and_gradient(at, gradient); });
}

SparseMatrix Energy::hessian(ConstVector x) {
  const auto whole = bind_whole(state(), state().energies, x);
  const SparsePattern pattern = whole.pattern();
  Buffer<double>& values = state().matrix_values;
  values.resize(pattern.value_count());
  whole.at(x, [&](const Evaluation& at) { whole.assembly->hessian(at, Slopes::exact, values); });
  return {pattern, values};
}

cholmod_sparse_struct& Energy::cholmod_hessian(ConstVector x) {
  const auto whole = bind_whole(state(), state().energies, x);
  const SparsePattern pattern = whole.pattern();
  CholmodRows& rows = state().cholmod_hessian;
  cholmod_sparse_struct* matrix = nullptr;
  whole.at(x, [&](const Evaluation& at) {
    rows.offsets.resize(size() + 1);
    at.executor.for_each(size() + 1, 2 * size(),
                         [&](Index i) { rows.offsets[i] = pattern.outer()[i]; });
    rows.allocate(at.executor, size(), Symmetry::symmetric);
    at.executor.for_each(rows.entry_count(), rows.entry_count(), [&](Index k) {
      rows.columns[k] = static_cast<std::int32_t>(pattern.inner()[k]);
    });
    whole.assembly->hessian(at, Slopes::exact, rows.values);
    matrix = &rows.cholmod(at.executor);
  });
  return *matrix;
}

Problem Energy::problem(ConstVector x, const Options& options) {
  state().check_length(length(x), "x");
  state().check_length(length(coordinates), "coordinates", true);
  if (!near_null_vectors.empty() && (size() == 0 || length(near_null_vectors) % size() != 0))
    refuse("near_null_vectors has ", near_null_vectors.size(), " entries; it needs vectors of ",
           size());
  const auto bound = std::make_shared<Binding<formulas::EnergyAssembly>>(
      state().assembly_for(state().energies, fixed), x, state().usage);
  Problem problem;
  set_bounds(state(), *this, *bound, problem);
  problem.coordinates = bound->keep(coordinates);
  problem.near_null_vectors = bound->keep(near_null_vectors);
  problem.objective = [bound](ConstVector free) {
    double value = 0;
    bound->at(free, [&](const Evaluation& at) { value = bound->assembly->value(at); });
    return value;
  };
  problem.objective_and_gradient = [bound](ConstVector free, Vector gradient) {
    double value = 0;
    bound->at(free, [&](const Evaluation& at) {
      value = bound->assembly->value_and_gradient(at, gradient);
    });
    return value;
  };
  problem.gradient = problem.objective_and_gradient;
  bool offers_products = options.hessian == Hessian::products;
  const bool offers_values = options.hessian == Hessian::automatic || cost::demands_matrix(options);
  if (offers_values) {
    problem.hessian_pattern = bound->pattern();
    // The solver begins with products only where rows are long. A body needs multigrid at once.
    const Index entries = problem.hessian_pattern.value_count();
    const cost::HessianCosts costs{static_cast<double>(problem.hessian_pattern.rows()),
                                   static_cast<double>(entries) / 2};
    offers_products |= coordinates.empty() && near_null_vectors.empty() &&
                       cost::is_dear(entries / 2) && costs.break_even() > 0 &&
                       bound->assembly->has_cheap_product(entries);
  }
  offer_hessian(bound, Slopes::exact, offers_values, offers_products, problem);
  if ((offers_values || offers_products) && offer_slopes(bound, problem.slopes))
    offer_hessian(bound, Slopes::predicted, offers_values, offers_products, problem.slopes);
  return problem;
}

Index Residuals::residual_count() const {
  return state().assembly_for(state().residuals, fixed)->residual_count();
}

void Residuals::operator()(ConstVector x, Vector residuals) {
  const auto whole = bind_whole(state(), state().residuals, x);
  if (length(residuals) != whole.assembly->residual_count())
    refuse("there is room for ", residuals.size(), " residuals, and there are ",
           whole.assembly->residual_count());
  whole.at(x, [&](const Evaluation& at) { whole.assembly->residuals(at, residuals); });
}

SparseMatrix Residuals::jacobian(ConstVector x) {
  const auto whole = bind_whole(state(), state().residuals, x);
  const SparsePattern pattern = whole.pattern();
  Buffer<double>& values = state().matrix_values;
  values.resize(pattern.value_count());
  whole.at(x, [&](const Evaluation& at) { whole.assembly->jacobian(at, values); });
  return {pattern, values};
}

LeastSquaresProblem Residuals::problem(ConstVector x) {
  state().check_length(length(x), "x");
  const auto bound = std::make_shared<Binding<formulas::ResidualAssembly>>(
      state().assembly_for(state().residuals, fixed), x, state().usage);
  const formulas::ResidualAssembly& assembly = *bound->assembly;
  LeastSquaresProblem problem;
  set_bounds(state(), *this, *bound, problem);
  problem.residual_count = assembly.residual_count();
  if (problem.residual_count == 0) refuse("the residuals have no terms; add some");
  problem.residuals = [bound](ConstVector free, Vector residuals) {
    bound->at(free, [&](const Evaluation& at) { bound->assembly->residuals(at, residuals); });
  };
  problem.jacobian_pattern = bound->pattern();
  problem.jacobian_values = [bound](ConstVector free, Vector values) {
    bound->at(free, [&](const Evaluation& at) { bound->assembly->jacobian(at, values); });
  };
  for (Index node = 0; node < nodes() && nodes() > 1 && fields() > 1; ++node) {
    if (const Index count = assembly.unknowns->count_at(node); count > 0)
      problem.block_sizes.push_back(count);
  }
  for (const auto& terms : assembly.sets) {
    auto& sizes = problem.residual_group_sizes;
    sizes.insert(sizes.end(), grouped ? terms->size() : 0, terms->formula().result_count());
  }
  return problem;
}

}  // namespace arcqk
