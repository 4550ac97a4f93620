// What the rules for predicted slopes see of a step: the value of each node of a term's formula at
// both ends, its linear change, and the numbers that the term keeps.
#pragma once

#include <cmath>

#include "formulas/subfunction.hpp"
#include "formulas/term.hpp"

namespace arcqk::formulas {

inline Term if_finite(Term a) { return (a(Operation::abs) < HUGE_VAL).then(a, 0); }

class LiftedStep {
 public:
  // Gives the graph further inputs: the step from its unknowns, the point that this has led to,
  // is_first(), share(), and then one for each slot.
  LiftedStep(Graph& graph, Index unknowns);

  // These take the values that the graph had before.
  [[nodiscard]] Term of(Value value) const { return {&graph_, value}; }
  [[nodiscard]] Term change(Value value) const { return of(changes_[value.node]) * value.factor; }
  [[nodiscard]] Term end(Value value) const { return of(ends_[value.node]) * value.factor; }
  [[nodiscard]] std::vector<Value> ends(std::vector<Value> values) const;

  // The step's share of Newton's.
  [[nodiscard]] Term share() const { return of(inputs_[first_slot_ - 1]); }

  // Whether nothing was kept from the step before. The slots then hold 0.
  [[nodiscard]] Term is_first() const { return of(inputs_[first_slot_ - 2]); }

  // One of the numbers that are kept, as the last step left it. What is not finite is kept as 0.
  struct Slot {
    Index place;
    Term last;
  };
  Slot new_slot();
  Term keep(const Slot& slot, Term value) { return of(next_[slot.place] = if_finite(value)); }
  [[nodiscard]] const std::vector<Value>& next_state() const { return next_; }

  // The same values, for a step that is or is not the first.
  std::vector<Value> specialise(std::span<const Value> values, bool is_first) const;

  // The same values, with others in place of the slots.
  std::vector<Value> with_slots(std::span<const Value> values, std::span<const Value> slots) const;

 private:
  Graph& graph_;
  std::vector<Value> inputs_;
  Index first_slot_;
  std::vector<Value> ends_;
  std::vector<Value> changes_;
  std::vector<Value> next_;
};

// A function of one number, with its parameters at one end of the step.
struct Curve {
  const Subfunction& function;
  std::vector<Value> parameters;

  [[nodiscard]] Term slope(Term at) const {
    return at.with(function.slopes(*at.graph, std::array{at.value}, parameters)[0]);
  }
  [[nodiscard]] Term curvature(Term at) const {
    return at.with(
        function.changes(*at.graph, std::array{at.value}, parameters, std::array{Value(1)})[0]);
  }
};

// An inner quantity, and how far its predicted slope lies from the exact one at the step's end.
struct Stray {
  Term start;
  Term change;
  Term end;
  Term error;
};

}  // namespace arcqk::formulas
