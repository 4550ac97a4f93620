// An energy and its derivatives, for one list of terms and one choice of unknowns.
#pragma once

#include "formulas/evaluator.hpp"
#include "formulas/hessian_pattern.hpp"

namespace arcqk::formulas {

class EnergyAssembly {
 public:
  EnergyAssembly(TermSets term_sets, std::shared_ptr<const Unknowns> its_unknowns)
      : sets(std::move(term_sets)), unknowns(std::move(its_unknowns)) {}

  const TermSets sets;
  const std::shared_ptr<const Unknowns> unknowns;

  double value(const Evaluation& at);
  double value_and_gradient(const Evaluation& at, Vector gradient);

  // Along the evaluation's direction.
  void hessian_product(const Evaluation& at, Vector product);
  void hessian_diagonal(const Evaluation& at, Vector diagonal);

  // Whether such a product costs little more than one with a matrix of so many entries. So it does
  // where simple terms seldom share a pair of nodes, as in statistics.
  [[nodiscard]] bool has_cheap_product(Index entries) const;

  // Found when first asked for, which must be before hessian().
  SparsePattern pattern(Executor& executor);
  void hessian(const Evaluation& at, Vector values);

 private:
  using RoutineOf = FunctionRef<const Routine&(CompiledFormula&)>;

  // Returns the sum of the routines' first outputs.
  double add_by_nodes(const Evaluation& at, RoutineOf routine_of, Vector result);

  Sweep sweep_;
  std::vector<double> block_values_;
  std::optional<HessianPattern> pattern_;
};

}  // namespace arcqk::formulas
