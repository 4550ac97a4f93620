#include "formulas/anatomy.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "formulas/determinants.hpp"

namespace arcqk::formulas {
namespace {

// A node in a weighted sum. The weight is 0 where the node's branch is not taken.
struct Summand {
  std::int32_t node;
  Value weight;
};

class Dissection {
 public:
  explicit Dissection(Graph& graph)
      : graph_(graph), roots_(graph.size()), is_linear_(graph.size()) {
    for (std::int32_t node = 1; node < graph.size(); ++node) classify(node);
  }

  // The lowest node through which alone this one depends on the unknowns, or 0.
  [[nodiscard]] std::int32_t root(std::int32_t node) const { return roots_[node]; }
  [[nodiscard]] const std::vector<bool>& is_linear() const { return is_linear_; }

  // Above a root: its first square root, and the first linear node that a nonlinear one reads; or
  // 0.
  [[nodiscard]] std::int32_t length_of(std::int32_t root) const { return lengths_[root]; }
  [[nodiscard]] std::int32_t misfit_of(std::int32_t root) const { return misfits_[root]; }

  // With `keeps_roots`, a sum that another summand is a function of stays whole.
  std::vector<Summand> summands_of(Value sum, bool keeps_roots) {
    std::vector<Summand> summands;
    std::set<std::int32_t> kept;
    std::map<std::int32_t, Value, std::greater<>> weights{{sum.node, sum.factor}};
    while (!weights.empty()) {
      const Summand top{weights.begin()->first, weights.begin()->second};
      weights.erase(weights.begin());
      const Node self = graph_[top.node];
      if (self.varies && is_weighted_sum(self) && !kept.contains(top.node)) {
        for (int k = 0; k < 3; ++k) {
          if (const Value share = share_of(self, top.weight, k); !share.is(0))
            weights[self.operands[k].node] = graph_.add(weights[self.operands[k].node], share);
        }
        continue;
      }
      summands.push_back(top);
      if (keeps_roots) kept.insert(root(top.node));
    }
    return summands;
  }

  Value sum_of(std::span<const Summand> summands) {
    Value sum;
    for (const auto& [node, weight] : summands)
      sum = graph_.add(sum, graph_.select(weight, graph_.multiply(weight, {node, 1}), 0));
    return sum;
  }

  // None unless the node is a sum of several squares and of what does not vary.
  std::vector<Square> squares_of(std::int32_t sum) {
    std::vector<Square> squares;
    for (const auto& [node, weight] : summands_of({sum, 1}, false)) {
      const Node& self = graph_[node];
      if (weight.factor < 0) return {};
      if (!self.varies) continue;
      if (self.operation != Operation::multiply || self.operands[0] != self.operands[1]) return {};
      squares.push_back({self.operands[0], weight});
    }
    return squares;
  }

  // Moves the summands that depend on the unknowns through these nodes alone to the end.
  std::span<const Summand> last_functions_of(std::span<const std::int32_t> arguments,
                                             std::vector<Summand>& summands) const {
    std::vector<bool> has_others(roots_.size());
    for (std::int32_t node = 1; node < length(roots_); ++node) {
      const Node& self = graph_[node];
      if (!self.varies || std::ranges::count(arguments, node) > 0) continue;
      has_others[node] = self.operation == Operation::input ||
                         std::ranges::any_of(self.operands, [&](Value operand) -> bool {
                           return has_others[operand.node];
                         });
    }
    const auto reads_others = [&](const Summand& summand) -> bool {
      return has_others[summand.node];
    };
    return {std::stable_partition(summands.begin(), summands.end(), reads_others), summands.end()};
  }

 private:
  [[nodiscard]] bool varies(Value value) const { return graph_[value.node].varies; }

  [[nodiscard]] bool is_weighted_sum(const Node& node) const {
    const auto& [a, b, c] = node.operands;
    return node.operation == Operation::add || node.operation == Operation::select ||
           (node.operation == Operation::multiply && !(varies(a) && varies(b))) ||
           (node.operation == Operation::divide && !varies(b));
  }

  // The weight with which operand k of such a node counts.
  Value share_of(const Node& node, Value weight, int k) {
    const auto& x = node.operands;
    const auto scaled = [&] { return graph_.multiply(weight, x[k].factor); };
    if (node.operation == Operation::add) return scaled();
    if (!varies(x[k])) return 0;
    if (node.operation == Operation::multiply) return graph_.multiply(scaled(), x[1 - k]);
    if (node.operation == Operation::divide) return graph_.divide(scaled(), x[1]);
    return k == 0   ? 0
           : k == 1 ? graph_.select(x[0], scaled(), 0)
                    : graph_.select(x[0], 0, scaled());
  }

  void classify(std::int32_t node) {
    const Node& self = graph_[node];
    if (self.operation == Operation::input) {
      roots_[node] = self.varies ? node : 0;
      is_linear_[node] = true;
      return;
    }
    for (const Value& operand : self.operands) {
      const std::int32_t below = roots_[operand.node];
      if (below != 0) roots_[node] = roots_[node] == 0 || roots_[node] == below ? below : node;
    }
    is_linear_[node] = roots_[node] == 0 || (self.varies && is_weighted_sum(self) &&
                                             std::ranges::all_of(self.operands, [&](Value x) {
                                               return x.is_constant() || is_linear_[x.node];
                                             }));
    if (self.operation == Operation::sqrt && lengths_[root(node)] == 0) lengths_[root(node)] = node;
    for (const Value& x : self.operands) {
      if (!is_linear_[node] && varies(x) && is_linear_[x.node] && misfits_[root(x.node)] == 0)
        misfits_[root(x.node)] = x.node;
    }
  }

  Graph& graph_;
  std::vector<std::int32_t> roots_;
  std::vector<bool> is_linear_;
  std::vector<std::int32_t> lengths_ = roots_;
  std::vector<std::int32_t> misfits_ = roots_;
};

// The same sum as a function of a node above its root, unless it also reads the root in another
// way.
std::optional<Subfunction> as_function_of(const Graph& graph, Value sum, std::int32_t root,
                                          std::int32_t node) {
  Subfunction function(graph, sum, {&node, 1});
  if (function.is_linear() || graph.nodes_below(function.parameters())[root]) return {};
  return function;
}

// A ridge's argument is its root, but for two cases. A function of a sum of squares may be one of
// their length alone, as a spring's is; its bends then lie at certain lengths, and no longer at 0.
// And a function of a linear root is mostly one of a misfit, whose size says how far the bend is.
Ridge ridge_of(Graph& graph, Dissection& parts, std::int32_t root, std::vector<Summand> own) {
  const bool is_curved = !parts.is_linear()[root];
  std::erase_if(own, [&](const Summand& summand) {
    return !is_curved && summand.node == root && !graph.nodes_below({&summand.weight, 1})[root];
  });
  const Value sum = parts.sum_of(own);
  std::vector<Square> squares = parts.squares_of(root);
  const bool is_size = !squares.empty();
  const std::int32_t above = is_size     ? parts.length_of(root)
                             : is_curved ? 0
                                         : parts.misfit_of(root);
  if (auto function = above != 0 ? as_function_of(graph, sum, root, above) : std::nullopt)
    return {above, std::move(*function), is_curved, is_size, {}};
  return {root, {graph, sum, {&root, 1}}, is_curved, is_size, std::move(squares)};
}

// A function of a volume alone, or of a hinge's angle, is a ridge.
std::optional<Material> material_of(Graph& graph, Dissection& parts, std::vector<Value> deformation,
                                    std::vector<Summand>& summands) {
  std::vector<std::int32_t> arguments(deformation.size());
  for (Index k = 0; k < length(arguments); ++k) arguments[k] = parts.root(deformation[k].node);
  if (std::set(arguments.begin(), arguments.end()).size() < arguments.size()) return {};
  const auto own = parts.last_functions_of(arguments, summands);
  const auto shares_root = [&](const Summand& summand) {
    return parts.root(summand.node) == parts.root(own[0].node);
  };
  const auto is_root = [&](const Summand& summand) {
    return summand.node == parts.root(summand.node);
  };
  if (own.empty() || (std::ranges::all_of(own, shares_root) && !std::ranges::all_of(own, is_root)))
    return {};
  Subfunction law(graph, parts.sum_of(own), arguments);
  summands.resize(summands.size() - own.size());
  return Material{std::move(deformation), std::move(arguments), std::move(law)};
}

}  // namespace

Anatomy::Anatomy(Graph& graph, Value energy, Index fields) {
  Dissection parts(graph);
  auto deformations = find_deformations(graph, parts.is_linear(), fields);
  std::vector<Summand> summands = parts.summands_of(energy, true);
  std::erase_if(summands, [&](const Summand& summand) { return !graph[summand.node].varies; });
  for (std::vector<Value>& deformation : deformations) {
    if (auto material = material_of(graph, parts, std::move(deformation), summands))
      materials.push_back(std::move(*material));
  }

  const auto is_strain = [&](Value x) {
    return !x.is_constant() && !parts.is_linear()[x.node] && !graph[x.node].is_nonnegative;
  };
  std::map<std::int32_t, std::vector<Summand>> by_root;
  for (const Summand& summand : summands) {
    by_root[parts.root(summand.node)].push_back(summand);
    const auto& [a, b, unused] = graph[summand.node].operands;
    if (parts.root(summand.node) == summand.node &&
        graph[summand.node].operation == Operation::multiply && is_strain(a) && is_strain(b))
      couplings.push_back({{a, b}, summand.weight});
  }
  for (const auto& [root, own] : by_root) {
    if (Ridge ridge = ridge_of(graph, parts, root, own); !ridge.function.is_linear())
      ridges.push_back(std::move(ridge));
  }
}

}  // namespace arcqk::formulas
