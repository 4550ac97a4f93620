// An energy and its derivatives, for one list of terms and one choice of unknowns. Summands count
// in the derivatives alone, with the evaluation's weights.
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
  void hessian_product(const Evaluation& at, Slopes slopes, Vector product);
  void hessian_diagonal(const Evaluation& at, Slopes slopes, Vector diagonal);

  // Whether such a product costs little more than one with a matrix of so many entries. So it does
  // where simple terms seldom share a pair of nodes, as in statistics.
  [[nodiscard]] bool has_cheap_product(Index entries) const;

  // Found when first asked for, which must be before hessian().
  SparsePattern pattern(Executor& executor);
  void hessian(const Evaluation& at, Slopes slopes, Vector values);

  // As in PredictedSlopes, for the evaluation's step.
  double predict(Evaluation at, double share, bool goes_on);
  double stray_force(const Evaluation& at, Vector force);

 private:
  using RoutineOf = FunctionRef<const Routine&(CompiledFormula&)>;

  // Returns the total with the routine's first outputs added, and calls visit(batch, registers).
  double add_values(const Evaluation& at, const TermSet& terms, const Routine& routine,
                    double total, FunctionRef<void(Index, const double*)> visit);

  // Returns the sum of the routines' first outputs.
  double add_by_nodes(const Evaluation& at, RoutineOf routine_of, Vector result);

  // Refuses a routine that reads a state if there is none yet.
  [[nodiscard]] Evaluation with_state(Evaluation at, Index set, const Routine& routine) const;

  Sweep sweep_;
  std::vector<Buffer<double>> states_{sets.size()};
  std::vector<double> block_values_;
  std::optional<HessianPattern> pattern_;
};

}  // namespace arcqk::formulas
