#include "formulas/subfunction.hpp"

#include <algorithm>
#include <map>

#include "formulas/derivatives.hpp"

namespace arcqk::formulas {
namespace {

// The same operation on other operands, which copy_of(node) gives.
template <class CopyOf>
Value rebuild(Graph& to, const Node& node, const CopyOf& copy_of) {
  const auto operand = [&](int k) {
    const Value given = node.operands[k];
    return given.is_constant() ? given : to.multiply(copy_of(given.node), given.factor);
  };
  const std::array x{operand(0), operand(1), operand(2)};
  switch (node.operation) {
    case Operation::add:
      return to.add(x[0], x[1]);
    case Operation::multiply:
      return to.multiply(x[0], x[1]);
    case Operation::guarded_multiply:
      return to.guarded_multiply(x[0], x[1]);
    case Operation::divide:
      return to.divide(x[0], x[1]);
    case Operation::select:
      return to.select(x[0], x[1], x[2]);
    default:
      return to.apply(node.operation, x[0], x[1], x[2]);
  }
}

std::vector<Value> joined(std::initializer_list<std::span<const Value>> lists) {
  std::vector<Value> all;
  for (const auto list : lists) all.insert(all.end(), list.begin(), list.end());
  return all;
}

}  // namespace

std::vector<Value> transplant(const Graph& from, std::span<const Value> outputs, Graph& to,
                              std::span<const Value> inputs) {
  const std::vector<bool> is_needed = from.nodes_below(outputs);
  std::vector<Value> copies(from.size(), 1);
  for (std::int32_t node = 1; node < length(copies); ++node) {
    if (!is_needed[node]) continue;
    const Node self = from[node];
    copies[node] = self.operation == Operation::input
                       ? inputs[static_cast<Index>(self.operands[0].factor)]
                       : rebuild(to, self, [&](std::int32_t below) { return copies[below]; });
  }
  std::vector<Value> results;
  for (const Value& output : outputs)
    results.push_back(to.multiply(copies[output.node], output.factor));
  return results;
}

Subfunction::Subfunction(const Graph& whole, Value output,
                         std::span<const std::int32_t> arguments) {
  std::map<std::int32_t, Value> copies;  // of the nodes that depend on the arguments
  for (const std::int32_t argument : arguments) copies[argument] = graph_.input(true);
  const std::int32_t lowest = std::ranges::min(arguments);
  std::map<std::int32_t, Value> others;
  std::vector<std::int32_t> above;
  const auto reach = [&](Value value) {
    if (value.node > lowest && !copies.contains(value.node) && others.emplace(value.node, 0).second)
      above.push_back(value.node);
  };
  reach(output);
  for (Index k = 0; k < length(above); ++k) std::ranges::for_each(whole[above[k]].operands, reach);
  std::ranges::sort(above);

  const auto copy_of = [&](std::int32_t node) {
    if (copies.contains(node)) return copies[node];
    if (others[node].is(0)) {
      others[node] = graph_.input(false);
      parameters_.emplace_back(node, 1);
    }
    return others[node];
  };
  for (const std::int32_t node : above) {
    const auto is_copied = [&](Value value) { return copies.contains(value.node); };
    if (std::ranges::any_of(whole[node].operands, is_copied))
      copies.emplace(node, rebuild(graph_, whole[node], copy_of));
  }
  const Value own =
      output.is_constant() ? output : graph_.multiply(copy_of(output.node), output.factor);
  classify();
  slopes_ = jacobian_of(graph_, {&own, 1}, length(arguments));
  std::vector<Value> direction(arguments.size());
  for (Value& entry : direction) entry = graph_.input(false);
  changes_ = slopes_of(graph_, slopes_, direction);
}

// Every node but the inputs depends on the arguments.
void Subfunction::classify() {
  for (std::int32_t node = 1; node < graph_.size(); ++node) {
    const Operation operation = graph_[node].operation;
    const auto is_given = [&](int k) {
      const Node& operand = graph_[graph_[node].operands[k].node];
      return operand.operation == Operation::input && !operand.varies;
    };
    const bool branches = operation == Operation::select && !is_given(0);
    has_branches_ |= branches || operation == Operation::abs;
    is_polynomial_ &= operation == Operation::input || operation == Operation::add ||
                      operation == Operation::multiply ||
                      (operation == Operation::divide && is_given(1)) ||
                      (operation == Operation::select && !branches);
  }
}

bool Subfunction::is_linear() const {
  return std::ranges::all_of(changes_, [](Value change) { return change.is(0); });
}

std::vector<Value> Subfunction::slopes(Graph& to, std::span<const Value> arguments,
                                       std::span<const Value> parameters) const {
  return transplant(graph_, slopes_, to, joined({arguments, parameters}));
}

std::vector<Value> Subfunction::changes(Graph& to, std::span<const Value> arguments,
                                        std::span<const Value> parameters,
                                        std::span<const Value> direction) const {
  return transplant(graph_, changes_, to, joined({arguments, parameters, direction}));
}

}  // namespace arcqk::formulas
