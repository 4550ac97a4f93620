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

// Calls visit(node, links, adjoint) from the output down, and returns all nodes' adjoints.
template <class Visit>
std::vector<Value> sweep_down(Graph& graph, Value output, Index unknowns, const Visit& visit) {
  enum Use : char { none, in_branches, always };
  const std::int32_t top = std::max(output.node, static_cast<std::int32_t>(unknowns));
  std::vector<Value> adjoints(top + 1);
  std::vector<Use> uses(adjoints.size(), none);
  if (!graph[output.node].varies) return adjoints;
  adjoints[output.node] = output.factor;
  uses[output.node] = always;
  for (std::int32_t node = top; node > unknowns; --node) {
    if (uses[node] == none) continue;
    const Links links(graph, node, uses[node] == in_branches);
    visit(node, links, adjoints[node]);
    for (int k = 0; k < 2; ++k) {
      const std::int32_t below = links.below(k);
      if (below == 0) continue;
      adjoints[below] = graph.add(adjoints[below], links.chain(adjoints[node], k));
      uses[below] = std::max(uses[below], links.is_selection() ? in_branches : uses[node]);
    }
  }
  return adjoints;
}

}  // namespace

std::vector<Value> gradient_of(Graph& graph, Value output, Index unknowns) {
  const auto adjoints = sweep_down(graph, output, unknowns, [](auto&&...) {});
  return {adjoints.begin() + 1, adjoints.begin() + 1 + unknowns};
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
  sweep_down(graph, output, unknowns, [&](std::int32_t node, const Links& links, Value adjoint) {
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
  std::vector<bool> is_needed(graph.size());
  for (const Value& output : outputs) is_needed[output.node] = true;
  for (std::int32_t node = graph.size() - 1; node > 0; --node) {
    for (const Value& operand : graph[node].operands)
      is_needed[operand.node] = is_needed[operand.node] || is_needed[node];
  }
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
