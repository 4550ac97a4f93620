#include "formulas/lifted_step.hpp"

#include <algorithm>

#include "formulas/derivatives.hpp"

namespace arcqk::formulas {

LiftedStep::LiftedStep(Graph& graph, Index unknowns)
    : graph_(graph), first_slot_(graph.input_count() + 2 * unknowns + 2) {
  std::vector<Value> nodes{1};
  for (std::int32_t node = 1; node < graph.size(); ++node) {
    nodes.emplace_back(node, 1);
    if (graph[node].operation == Operation::input) inputs_.push_back(nodes.back());
  }
  std::vector<Value> at_end = inputs_;
  while (length(inputs_) < first_slot_) inputs_.push_back(graph.input(false));
  const auto added = std::span(inputs_).subspan(at_end.size());
  std::ranges::copy(added.subspan(unknowns, unknowns), at_end.begin());
  ends_ = transplant(graph, nodes, graph, at_end);
  changes_ = slopes_of(graph, nodes, added.first(unknowns));
}

std::vector<Value> LiftedStep::ends(std::vector<Value> values) const {
  for (Value& value : values) value = end(value);
  return values;
}

LiftedStep::Slot LiftedStep::new_slot() {
  next_.emplace_back();
  return {length(next_) - 1, of(inputs_.emplace_back(graph_.input(false)))};
}

std::vector<Value> LiftedStep::specialise(std::span<const Value> values, bool is_first) const {
  std::vector<Value> inputs = inputs_;
  inputs[first_slot_ - 2] = is_first ? 1 : 0;
  if (is_first) std::fill(inputs.begin() + first_slot_, inputs.end(), 0);
  return transplant(graph_, values, graph_, inputs);
}

std::vector<Value> LiftedStep::with_slots(std::span<const Value> values,
                                          std::span<const Value> slots) const {
  std::vector<Value> inputs = inputs_;
  std::ranges::copy(slots, inputs.begin() + first_slot_);
  return transplant(graph_, values, graph_, inputs);
}

}  // namespace arcqk::formulas
