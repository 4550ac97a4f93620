// A formula as a graph of operations, in which equal nodes are merged and constants folded.
#pragma once

#include <array>
#include <vector>

#include "base/buffer.hpp"
#include "kernels/instructions.hpp"

namespace arcqk::formulas {

// A node times a factor. Node 0 is the number 1, and any other node's factor is a power of two or
// its negative. Such factors move through products without rounding, and mostly cancel.
struct Value {
  std::int32_t node = 0;
  double factor = 0;

  Value(double constant = 0) : factor(constant) {}
  Value(std::int32_t its_node, double its_factor) : node(its_node), factor(its_factor) {}

  [[nodiscard]] bool is_constant() const { return node == 0; }
  [[nodiscard]] bool is(double constant) const { return node == 0 && factor == constant; }
  Value operator-() const { return {node, -factor}; }
  friend bool operator==(const Value&, const Value&) = default;
};

struct Node {
  Operation operation = Operation::input;
  bool varies = false;  // with the unknowns
  bool is_nonnegative = false;
  std::array<Value, 3> operands{};  // all earlier nodes; an input holds its number as a constant
};

// The most operations in a formula with its derivatives. This leaves room for a quadratic
// hexahedron with 27 Gauss points.
inline constexpr Index most_operations = 4'000'000;

class Graph {
 public:
  Graph() : nodes_(1) {}

  // A further input, which is one of the unknowns or else a datum.
  Value input(bool varies);

  Value add(Value a, Value b);
  Value subtract(Value a, Value b) { return add(a, -b); }
  Value multiply(Value a, Value b);
  Value guarded_multiply(Value a, Value b);
  Value divide(Value a, Value b);
  Value select(Value condition, Value a, Value b);
  Value power(Value a, Value b);

  // Any other operation, which is only folded if its operands are constant.
  Value apply(Operation operation, Value a, Value b = {}, Value c = {});

  [[nodiscard]] const Node& operator[](Index node) const { return nodes_[node]; }
  [[nodiscard]] std::int32_t size() const { return static_cast<std::int32_t>(nodes_.size()); }
  [[nodiscard]] Index input_count() const { return input_count_; }

  // For each node, whether the outputs are computed from it.
  [[nodiscard]] std::vector<bool> nodes_below(std::span<const Value> outputs) const;

 private:
  Value whole_power(Value a, Index exponent);
  std::int32_t find_or_add(Operation operation, const std::array<Value, 3>& operands);
  std::int32_t& slot_for(const Node& node);

  std::vector<Node> nodes_;
  std::vector<std::int32_t> table_;  // of nodes, by their hashes; 0 where it is empty
  Index input_count_ = 0;
};

}  // namespace arcqk::formulas
