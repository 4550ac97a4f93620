// A value with its graph, so that rules on graphs read as they do on paper.
#pragma once

#include "formulas/graph.hpp"

namespace arcqk::formulas {

struct Term {
  Graph* graph;
  Value value;

  [[nodiscard]] Term with(Value other) const { return {graph, other}; }
  [[nodiscard]] Term operator()(Operation function) const {
    return with(graph->apply(function, value));
  }
  operator Value() const { return value; }

  Term operator-() const { return with(-value); }
  Term operator+(Value b) const { return with(graph->add(value, b)); }
  Term operator-(Value b) const { return with(graph->subtract(value, b)); }
  Term operator*(Value b) const { return with(graph->multiply(value, b)); }
  Term operator/(Value b) const { return with(graph->divide(value, b)); }
  [[nodiscard]] Term guarding(Value b) const { return with(graph->guarded_multiply(value, b)); }
  [[nodiscard]] Term to_the(Value b) const { return with(graph->power(value, b)); }
  [[nodiscard]] Term inverse() const { return with(graph->divide(1, value)); }

  // Conditions are false for NaN.
  Term operator<(Value b) const { return with(graph->apply(Operation::less, value, b)); }
  Term operator>(Value b) const { return with(graph->apply(Operation::less, b, value)); }
  [[nodiscard]] Term then(Value a, Value otherwise) const {
    return with(graph->select(value, a, otherwise));
  }
  [[nodiscard]] Term at_most(Value b) const { return (*this < b).then(value, b); }
  [[nodiscard]] Term at_least(Value b) const { return (*this > b).then(value, b); }
};

}  // namespace arcqk::formulas
