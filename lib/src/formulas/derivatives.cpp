#include "formulas/derivatives.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "formulas/partials.hpp"

namespace arcqk::formulas {
namespace {

// How a node depends on the at most two nodes below it that vary.
class Links {
 public:
  // `may_be_unused` says that the node lies only in branches, where it may be anything.
  Links(Graph& graph, std::int32_t node, bool may_be_unused) : graph_(graph), self_(graph[node]) {
    // 1 / (1 + exp(1000)) has the slope 0, which is a product of 0 and infinity.
    const Operation op = self_.operation;
    is_guarded_ = may_be_unused || op == Operation::exp || op == Operation::expm1 ||
                  op == Operation::power || op == Operation::sinh || op == Operation::cosh;
    if (is_selection()) {
      for (int k = 0; k < 2; ++k) link(k, self_.operands[k + 1], 1);
      return;
    }
    const Partials partials = partials_of(graph, node);
    for (int k = 0; k < 2; ++k) link(k, self_.operands[k], partials.first[k]);
    for (int k = 0; k < 3; ++k) {
      const double factor = self_.operands[k / 2].factor * self_.operands[(k + 1) / 2].factor;
      second_[k] = graph.multiply(partials.second[k], factor);
    }
    if (below_[0] != below_[1]) return;
    below_[1] = 0;
    first_ = {graph.add(first_[0], first_[1])};
    second_ = {graph.add(graph.add(second_[0], second_[2]), graph.multiply(second_[1], 2))};
  }

  [[nodiscard]] bool is_selection() const { return self_.operation == Operation::select; }

  // Node k of the two, or 0.
  [[nodiscard]] std::int32_t below(int k) const { return below_[k]; }

  // A weight times the derivative by node k.
  Value chain(Value weight, int k) const {
    const Value product = times(weight, first_[k]);
    if (!is_selection()) return product;
    return k == 0 ? graph_.select(self_.operands[0], product, 0)
                  : graph_.select(self_.operands[0], 0, product);
  }

  // A weight times the derivatives by nodes j and k, plus an adjoint times the second derivative.
  Value chain(Value weight, Value adjoint, int j, int k) const {
    if (is_selection()) return j == k ? graph_.multiply(chain(weight, k), first_[k]) : 0;
    return graph_.add(chain(chain(weight, j), k), times(adjoint, second_[j + k]));
  }

 private:
  void link(int k, Value operand, Value partial) {
    below_[k] = graph_[operand.node].varies ? operand.node : 0;
    first_[k] = graph_.multiply(partial, operand.factor);
  }

  Value times(Value weight, Value partial) const {
    return is_guarded_ ? graph_.guarded_multiply(weight, partial)
                       : graph_.multiply(weight, partial);
  }

  Graph& graph_;
  Node self_;
  bool is_guarded_;
  std::array<std::int32_t, 2> below_{};
  std::array<Value, 2> first_{};
  std::array<Value, 3> second_{};
};

// Goes from outputs down to the unknowns, in a time that depends only on the nodes between.
class ReverseSweep {
 public:
  ReverseSweep(Graph& graph, Index unknowns)
      : graph_(graph), unknowns_(unknowns), adjoints_(graph.size()), uses_(graph.size()) {}

  // The nodes that vary, and on which the outputs depend, from the top down. Unknowns are left out.
  const std::vector<std::int32_t>& reach(std::span<const Value> outputs) {
    for (const std::int32_t node : reached_) uses_[node] = none;
    reached_.clear();
    const auto add = [&](Value value) {
      if (value.node <= unknowns_ || !graph_[value.node].varies || uses_[value.node] != none)
        return;
      uses_[value.node] = in_branches;
      reached_.push_back(value.node);
    };
    std::ranges::for_each(outputs, add);
    for (Index k = 0; k < length(reached_); ++k) {
      const Node& node = graph_[reached_[k]];
      std::for_each(node.operands.begin() + (node.operation == Operation::select ? 1 : 0),
                    node.operands.end(), add);
    }
    std::ranges::sort(reached_, std::greater());
    return reached_;
  }

  // Calls visit(node, links, adjoint) for each such node, and returns the gradient.
  template <class Visit>
  std::vector<Value> run(Value output, const Visit& visit) {
    reach({&output, 1});
    if (graph_[output.node].varies) adjoints_[output.node] = output.factor;
    if (!reached_.empty()) uses_[output.node] = always;
    for (const std::int32_t node : reached_) {
      const Links links(graph_, node, uses_[node] == in_branches);
      const Value adjoint = std::exchange(adjoints_[node], 0);
      visit(node, links, adjoint);
      for (int k = 0; k < 2; ++k) {
        const std::int32_t below = links.below(k);
        if (below == 0) continue;
        adjoints_[below] = graph_.add(adjoints_[below], links.chain(adjoint, k));
        if (!links.is_selection()) uses_[below] = std::max(uses_[below], uses_[node]);
      }
    }
    std::vector<Value> gradient(unknowns_);
    std::swap_ranges(gradient.begin(), gradient.end(), adjoints_.begin() + 1);
    return gradient;
  }

 private:
  enum Use : char { none, in_branches, always };

  Graph& graph_;
  Index unknowns_;
  std::vector<Value> adjoints_;
  std::vector<Use> uses_;
  std::vector<std::int32_t> reached_;
};

// Whether one sweep for each output costs no more than one for each unknown might.
bool suits_reverse_mode(ReverseSweep& sweep, std::span<const Value> outputs, Index unknowns) {
  Index budget = unknowns * length(sweep.reach(outputs));
  return std::ranges::all_of(outputs, [&](const Value& output) {
    return (budget -= length(sweep.reach({&output, 1}))) >= 0;
  });
}

// Whether an operation's derivatives are no larger than its operands, or than a constant.
bool is_tame(Operation operation) {
  using enum Operation;
  constexpr std::array tame{add, multiply, select, abs, sin, cos, tanh, erf, erfc};
  return std::ranges::count(tame, operation) > 0;
}

}  // namespace

std::vector<Value> jacobian_of(Graph& graph, std::span<const Value> outputs, Index unknowns) {
  ReverseSweep sweep(graph, unknowns);
  std::vector<Value> entries(outputs.size() * unknowns);
  if (suits_reverse_mode(sweep, outputs, unknowns)) {
    for (Index row = 0; row < length(outputs); ++row)
      std::ranges::copy(sweep.run(outputs[row], [](auto&&...) {}), &entries[row * unknowns]);
    return entries;
  }
  for (Index column = 0; column < unknowns; ++column) {
    std::vector<Value> axis(unknowns);
    axis[column] = 1;
    const std::vector<Value> slopes = slopes_of(graph, outputs, axis);
    for (Index row = 0; row < length(outputs); ++row)
      entries[row * unknowns + column] = slopes[row];
  }
  return entries;
}

// Of all operations only a power can have a finite slope and an infinite curvature.
Value alarm_of(Graph& graph, std::span<const Value> outputs, Index unknowns, int order) {
  ReverseSweep sweep(graph, unknowns);
  Value alarm = Alarm::none;
  std::vector<std::int32_t> nodes = sweep.reach(outputs);
  std::ranges::reverse(nodes);
  for (const std::int32_t node : nodes) {
    const Node self = graph[node];
    if (is_tame(self.operation)) continue;
    const Partials partials = partials_of(graph, node);
    const auto watch = [&](Value a, Value b) {
      alarm = graph.apply(Operation::alarm, {a.node, 1}, {b.node, 1}, alarm);
    };
    for (int k = 0; k < 2; ++k) {
      if (graph[self.operands[k].node].varies) watch(self.operands[k], partials.first[k]);
    }
    if (order > 1 && self.operation == Operation::power && graph[self.operands[0].node].varies)
      watch(partials.second[0], graph[self.operands[1].node].varies ? partials.second[1] : 0);
  }
  return alarm;
}

// edges[i][j], with j <= i, is the second derivative by nodes i and j when all later nodes have
// been eliminated. Eliminating a node pushes its edges to the nodes below it.
std::vector<Value> hessian_of(Graph& graph, Value output, Index unknowns) {
  std::vector<std::map<std::int32_t, Value>> edges(graph.size());
  const auto add_edge = [&](std::int32_t i, std::int32_t j, Value weight, bool is_mirrored) {
    if (weight.is(0)) return;
    Value& edge = edges[std::max(i, j)][std::min(i, j)];
    edge = graph.add(edge, graph.multiply(weight, is_mirrored && i == j ? 2 : 1));
  };
  ReverseSweep sweep(graph, unknowns);
  sweep.run(output, [&](std::int32_t node, const Links& links, Value adjoint) {
    auto own = std::exchange(edges[node], {});
    const Value loop = own[node];
    own.erase(node);
    for (int k = 0; k < 2; ++k) {
      if (links.below(k) == 0) continue;
      for (const auto& [other, weight] : own)
        add_edge(links.below(k), other, links.chain(weight, k), true);
      for (int j = 0; j <= k; ++j) {
        if (links.below(j) != 0)
          add_edge(links.below(j), links.below(k), links.chain(loop, adjoint, j, k), j != k);
      }
    }
  });
  std::vector<Value> triangle(unknowns * (unknowns + 1) / 2);
  for (Index i = 0; i < unknowns; ++i) {
    for (const auto& [node, weight] : edges[i + 1]) triangle[i * (i + 1) / 2 + node - 1] = weight;
  }
  return triangle;
}

std::vector<Value> slopes_of(Graph& graph, std::span<const Value> outputs,
                             std::span<const Value> direction) {
  const std::vector<bool> is_needed = graph.nodes_below(outputs);
  std::vector<Value> slopes(is_needed.size());
  std::ranges::copy(direction, slopes.begin() + 1);
  for (auto node = static_cast<std::int32_t>(direction.size()) + 1; node < length(slopes); ++node) {
    if (!is_needed[node] || !graph[node].varies) continue;
    const Node self = graph[node];
    const auto slope = [&](int k) {
      return graph.multiply(slopes[self.operands[k].node], self.operands[k].factor);
    };
    if (self.operation == Operation::guarded_multiply) {
      slopes[node] = graph.add(graph.guarded_multiply(slope(0), self.operands[1]),
                               graph.guarded_multiply(self.operands[0], slope(1)));
    } else {
      const Links links(graph, node, false);
      slopes[node] =
          graph.add(links.chain(slopes[links.below(0)], 0), links.chain(slopes[links.below(1)], 1));
    }
  }
  std::vector<Value> results;
  for (const Value& output : outputs)
    results.push_back(graph.multiply(slopes[output.node], output.factor));
  return results;
}

}  // namespace arcqk::formulas
