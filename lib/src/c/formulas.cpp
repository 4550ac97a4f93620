#include "c/formulas.hpp"

#include <limits>

#include "base/at_exit.hpp"
#include "base/buffer.hpp"
#include "base/text.hpp"
#include "c/boundary.hpp"
#include "c/lent_views.hpp"

namespace arcqk::c {

Energy& Formulas::energy() {
  if (!std::holds_alternative<Energy>(sum)) refuse("that takes an energy, not residuals");
  return std::get<Energy>(sum);
}

Formulas::Kind& Formulas::kind(Index number) {
  if (number < 0 || number >= length(kinds))
    refuse("there is no kind of term ", number, " among ", kinds.size(), ", counted from 0");
  return kinds[number];
}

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
        if constexpr (std::is_same_v<decltype(made), Problem>) {
          Options by_products;  // which, unlike its matrix, are the whole Hessian's
          by_products.hessian = Hessian::products;
          if (made.hessian_remainder) made = sum.problem(x, by_products);
        }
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

arcqk_error arcqk_formulas_set_fixed_values(arcqk_formulas* formulas, const double* values) {
  return with_lock(formulas, [&](Formulas& all) {
    all.common().require_idle();
    const auto given = array(values, values != nullptr ? all.common().size() : 0, "values");
    all.energy().fixed_values = std::vector(given.begin(), given.end());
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
