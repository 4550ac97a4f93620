// An assembly with all else that a problem's callbacks and views refer to.
#pragma once

#include "base/text.hpp"
#include "formulas/evaluator.hpp"
#include "formulas/usage.hpp"
#include "parallel/user_loops.hpp"

namespace arcqk::formulas {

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

  // Before anything is evaluated at a point.
  void enter(ConstVector free) const {
    if (length(free) != assembly->unknowns->count()) {
      refuse("x has ", free.size(), " entries, but the formulas' problem has ",
             assembly->unknowns->count(), " unknowns; it takes only the free_part() of x");
    }
    if (usage) usage->begin();
  }

  // Runs work(evaluation). Branches that are not taken may raise any floating-point exception.
  template <class Work>
  void at(ConstVector free, const Work& work, ConstVector direction = {},
          ConstVector end = {}) const {
    enter(free);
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

// Gives a problem the sum's bounds and its limit on steps, in the free entries.
template <class Bound, class AnyProblem>
void set_limits(const SumOfTerms& sum, const std::shared_ptr<Bound>& bound, AnyProblem& problem) {
  problem.lower_bounds = bound->keep(sum.lower_bounds);
  problem.upper_bounds = bound->keep(sum.upper_bounds);
  if (!sum.step_limit) return;
  problem.step_limit = [bound, limit = sum.step_limit](ConstVector free, ConstVector d) {
    bound->enter(free);
    const Unknowns& unknowns = *bound->assembly->unknowns;
    return limit(unknowns.whole_of(free, bound->fixed), unknowns.whole_of(d, {}));
  };
}

}  // namespace arcqk::formulas
