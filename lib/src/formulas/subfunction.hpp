// Parts of a graph as functions, which can be differentiated and called at other arguments.
#pragma once

#include "formulas/graph.hpp"

namespace arcqk::formulas {

// Builds the outputs again in another graph, with these values in place of the inputs.
std::vector<Value> transplant(const Graph& from, std::span<const Value> outputs, Graph& to,
                              std::span<const Value> inputs);

// What lies between some nodes of a graph, its arguments, and a value above them. The other nodes
// that it reads are its parameters.
class Subfunction {
 public:
  Subfunction(const Graph& whole, Value output, std::span<const std::int32_t> arguments);

  // As values of the whole graph.
  [[nodiscard]] const std::vector<Value>& parameters() const { return parameters_; }

  // Its operations, with those of its derivatives.
  [[nodiscard]] Index size() const { return graph_.size(); }

  // Whether its second derivatives are all 0.
  [[nodiscard]] bool is_linear() const;

  // Whether it is built from sums and products alone, and whether it has branches.
  [[nodiscard]] bool is_polynomial() const { return is_polynomial_; }
  [[nodiscard]] bool has_branches() const { return has_branches_; }

  // Its gradient, and the change of that along a direction, as further nodes of a graph.
  std::vector<Value> slopes(Graph& to, std::span<const Value> arguments,
                            std::span<const Value> parameters) const;
  std::vector<Value> changes(Graph& to, std::span<const Value> arguments,
                             std::span<const Value> parameters,
                             std::span<const Value> direction) const;

 private:
  void classify();

  Graph graph_;  // whose inputs are the arguments, the parameters and the direction
  std::vector<Value> parameters_;
  std::vector<Value> slopes_;
  std::vector<Value> changes_;
  bool is_polynomial_ = true;
  bool has_branches_ = false;
};

}  // namespace arcqk::formulas
