#include "c/formulas.hpp"

#include <bit>
#include <limits>

#include "base/at_exit.hpp"
#include "base/buffer.hpp"
#include "base/text.hpp"
#include "c/boundary.hpp"
#include "c/lent_views.hpp"

struct arcqk_formulas {
  std::shared_ptr<arcqk::c::Formulas> shared;
};

namespace arcqk::c {
namespace {

template <class Work>
arcqk_error with_lock(const arcqk_formulas* handle, const Work& work) {
  return guarded([&] {
    Formulas& formulas = *required(handle, "formulas")->shared;
    const std::scoped_lock lock(formulas.mutex);
    work(formulas);
  });
}

Formulas::Kind& kind_at(Formulas& formulas, Index kind) {
  if (kind < 0 || kind >= length(formulas.kinds))
    refuse("there is no kind of term ", kind, " among ", formulas.kinds.size(), ", counted from 0");
  return formulas.kinds[kind];
}

ConstVector values_of(const Formulas::Kind& kind, Index count, const double* values) {
  return array(values, checked_product(checked_size(count, "the terms"), kind.values), "values");
}

std::vector<Symbol> trace(arcqk_formula formula, void* data, Index result_count,
                          std::span<const Symbol> x, std::span<const Symbol> values) {
  const auto to_c = [](std::span<const Symbol> symbols) {
    std::vector<arcqk_symbol> list;
    for (const Symbol& symbol : symbols) list.push_back(std::bit_cast<arcqk_symbol>(symbol));
    return list;
  };
  std::vector<arcqk_symbol> written(checked_size(result_count, "the results"), spoilt_symbol);
  const std::uint64_t errors_before = error_count();
  call("formula", formula, to_c(x).data(), to_c(values).data(), written.data(), data);
  std::vector<Symbol> results;
  for (const arcqk_symbol& result : written) {
    if (result.handle == spoilt_symbol.handle) {
      refuse(error_count() != errors_before ? arcqk_error_message()
                                            : "the formula has not written all of its results");
    }
    results.push_back(std::bit_cast<Symbol>(result));
  }
  return results;
}

}  // namespace

Summary minimize_formulas(Solver& solver, const arcqk_problem& problem, Vector x) {
  return with_lent_views(problem, [&](auto& either) {
    return std::visit([&](auto& sum) { return solver.minimize(sum, x); }, either);
  });
}

WholeProblem::WholeProblem(const arcqk_problem& problem, ConstVector x)
    : callbacks(problem.callbacks) {
  if (!problem.formulas) return;
  Formulas& formulas = *problem.formulas;
  lock_ = std::unique_lock(formulas.mutex);
  std::vector<bool> fixed = std::exchange(formulas.common().fixed, {});
  const AtExit restore([&] { formulas.common().fixed = std::move(fixed); });
  const auto side = [&](ConstVector bounds, double none) {
    std::vector<double> all(bounds.begin(), bounds.end());
    all.resize(x.size(), none);
    for (Index i = 0; i < length(fixed); ++i) all[i] = fixed[i] ? x[i] : all[i];
    return all;
  };
  std::visit(
      [&](auto& sum) {
        auto made = sum.problem(x);
        const auto& views = std::get<decltype(made)>(callbacks);
        constexpr double infinity = std::numeric_limits<double>::infinity();
        made.lower_bounds = lower_ = side(views.lower_bounds, -infinity);
        made.upper_bounds = upper_ = side(views.upper_bounds, infinity);
        callbacks = std::move(made);
      },
      formulas.sum);
}

}  // namespace arcqk::c

using arcqk::Index;
using arcqk::c::array;
using arcqk::c::Formulas;
using arcqk::c::hand_out;
using arcqk::c::required;
using arcqk::c::with_lock;

arcqk_error arcqk_formulas_create_energy(arcqk_index nodes, arcqk_index fields,
                                         arcqk_formulas** formulas) {
  return hand_out(formulas, [&] {
    return new arcqk_formulas{std::make_shared<Formulas>(arcqk::Energy(nodes, fields))};
  });
}

arcqk_error arcqk_formulas_create_residuals(arcqk_index nodes, arcqk_index fields, int grouped,
                                            arcqk_formulas** formulas) {
  return hand_out(formulas, [&] {
    arcqk::Residuals residuals(nodes, fields);
    residuals.grouped = grouped != 0;
    return new arcqk_formulas{std::make_shared<Formulas>(std::move(residuals))};
  });
}

void arcqk_formulas_destroy(arcqk_formulas* formulas) { delete formulas; }

arcqk_error arcqk_formulas_add(arcqk_formulas* formulas, arcqk_formula formula, void* data,
                               arcqk_index nodes, arcqk_index values, arcqk_index results, int base,
                               arcqk_index* kind) {
  return with_lock(formulas, [&](Formulas& all) {
    if (base != 0 && base != 1) arcqk::refuse("base is ", base, "; it must be 0 or 1");
    const arcqk::TermFormula traced{
        nodes,
        {values},
        std::bind_front(arcqk::c::trace, required(formula, "formula"), data, results),
        base};
    all.kinds.push_back(
        {all.common().add(traced, arcqk::IndexView(), std::vector<arcqk::ConstVector>(1)), nodes,
         values});
    if (kind != nullptr) *kind = arcqk::length(all.kinds) - 1;
  });
}

arcqk_error arcqk_formulas_set_terms(arcqk_formulas* formulas, arcqk_index kind, arcqk_index count,
                                     const void* indices, int index_size, const double* values) {
  return with_lock(formulas, [&](Formulas& all) {
    Formulas::Kind& chosen = arcqk::c::kind_at(all, kind);
    const std::array data{arcqk::c::values_of(chosen, count, values)};
    chosen.terms.replace(arcqk::c::indices(indices, arcqk::checked_product(count, chosen.nodes),
                                           index_size, "indices"),
                         data);
  });
}

arcqk_error arcqk_formulas_set_values(arcqk_formulas* formulas, arcqk_index kind, arcqk_index count,
                                      const double* values) {
  return with_lock(formulas, [&](Formulas& all) {
    Formulas::Kind& chosen = arcqk::c::kind_at(all, kind);
    chosen.terms.set_data(0, arcqk::c::values_of(chosen, count, values));
  });
}

arcqk_error arcqk_formulas_set_fixed(arcqk_formulas* formulas, const int* fixed) {
  return with_lock(formulas, [&](Formulas& all) {
    all.common().require_idle();
    const auto flags = array(fixed, fixed != nullptr ? all.common().size() : 0, "fixed");
    all.common().fixed.assign(flags.begin(), flags.end());
  });
}

arcqk_error arcqk_formulas_evaluate(const arcqk_formulas* formulas, const double* x,
                                    double* results, double* gradient) {
  return with_lock(formulas, [&](Formulas& all) {
    const Index n = all.common().size();
    if (auto* residuals = std::get_if<arcqk::Residuals>(&all.sum)) {
      if (gradient != nullptr) arcqk::refuse("only an energy has a gradient; pass NULL");
      return (*residuals)(array(x, n, "x"), array(results, residuals->residual_count(), "results"));
    }
    auto& energy = std::get<arcqk::Energy>(all.sum);
    *required(results, "results") = energy(array(x, n, "x"));
    if (gradient != nullptr) energy.gradient(array(x, n, "x"), array(gradient, n, "gradient"));
  });
}

arcqk_error arcqk_problem_create_formulas(const arcqk_formulas* formulas, arcqk_problem** problem) {
  return hand_out(problem, [&] {
    const auto& shared = required(formulas, "formulas")->shared;
    auto* made = new arcqk_problem{{}, shared->common().size(), nullptr, shared};
    if (std::holds_alternative<arcqk::Residuals>(shared->sum))
      made->callbacks = arcqk::LeastSquaresProblem();
    return made;
  });
}
