#include "formulas/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/hash.hpp"
#include "base/text.hpp"

namespace arcqk::formulas {
namespace {

// Factors stay this near to 1, so that taking one out of a node cannot make it overflow.
constexpr double largest_factor = 1024;

// Up to this exponent, squaring is faster than a logarithm and an exponential, and more exact.
constexpr double largest_whole_power = 64;

bool is_factor(double number) {
  int exponent = 0;
  const double size = std::abs(number);
  return size >= 1 / largest_factor && size <= largest_factor && std::frexp(size, &exponent) == 0.5;
}

Value unit(Value a) { return {a.node, 1}; }

// By bits, so that NaN equals itself.
std::array<std::uint64_t, 4> key_of(const Node& node) {
  const auto& [a, b, c] = node.operands;
  const auto bits = [](Value value) { return std::bit_cast<std::uint64_t>(value.factor); };
  return {static_cast<std::uint64_t>(node.operation), bits(a), bits(b), bits(c)};
}

bool is_same(const Node& a, const Node& b) {
  return key_of(a) == key_of(b) &&
         std::ranges::equal(a.operands, b.operands, {}, &Value::node, &Value::node);
}

}  // namespace

Value Graph::input(bool varies) {
  const std::int32_t node = find_or_add(Operation::input, {static_cast<double>(input_count_++)});
  nodes_[node].varies = varies;
  return {node, 1};
}

Value Graph::add(Value a, Value b) {
  if (a.is(0)) return b;
  if (b.is(0)) return a;
  if (a.node == b.node) return multiply(unit(a), a.factor + b.factor);
  if (a.node < b.node) std::swap(a, b);
  // A factor that is left inside costs a multiplication.
  const bool keeps_b = !b.is_constant() && std::abs(b.factor) == 1;
  const double factor = keeps_b ? std::copysign(1.0, a.factor) : a.factor;
  a.factor /= factor;
  b.factor /= factor;
  return {find_or_add(Operation::add, {a, b}), factor};
}

Value Graph::multiply(Value a, Value b) {
  if (a.node < b.node) std::swap(a, b);
  const double factor = a.factor * b.factor;
  if (a.is_constant()) return factor;
  if (b.is(0)) return 0;
  if (b.is_constant()) {
    if (is_factor(factor)) return {a.node, factor};
    return {find_or_add(Operation::multiply, {unit(a), std::abs(factor)}),
            std::copysign(1.0, factor)};
  }
  // The square of a norm is smooth at 0, where the norm is not.
  const Value radicand = nodes_[a.node].operands[0];
  if (a.node == b.node && nodes_[a.node].operation == Operation::sqrt && radicand.factor > 0 &&
      nodes_[radicand.node].is_nonnegative)
    return multiply(radicand, factor);
  return multiply({find_or_add(Operation::multiply, {unit(a), unit(b)}), 1}, factor);
}

Value Graph::guarded_multiply(Value a, Value b) {
  if (a.is(0)) return 0;
  if (a.is_constant() || (b.is_constant() && std::isfinite(b.factor))) return multiply(a, b);
  if (b.is_constant()) return apply(Operation::guarded_multiply, a, b);
  return multiply(apply(Operation::guarded_multiply, unit(a), unit(b)), a.factor * b.factor);
}

Value Graph::divide(Value a, Value b) {
  if (b.is_constant() && !is_factor(b.factor)) return apply(Operation::divide, a, b);
  if (b.is_constant() || a.is(0)) return multiply(a, 1 / b.factor);
  if (a.is_constant() && !is_factor(a.factor))
    return apply(Operation::divide, a.factor / b.factor, unit(b));
  return multiply(apply(Operation::divide, unit(a), unit(b)), a.factor / b.factor);
}

Value Graph::select(Value condition, Value a, Value b) {
  if (condition.is_constant()) return condition.is(0) ? b : a;
  if (a == b) return a;
  const double factor = !a.is_constant() ? a.factor : !b.is_constant() ? b.factor : 1;
  a.factor /= factor;
  b.factor /= factor;
  return multiply(apply(Operation::select, unit(condition), a, b), factor);
}

Value Graph::power(Value a, Value b) {
  const double twice = 2 * b.factor;
  if (!a.is_constant() && b.is_constant() && std::abs(b.factor) <= largest_whole_power) {
    if (b.factor == std::rint(b.factor)) return whole_power(a, static_cast<Index>(b.factor));
    if (std::abs(twice) == 1)
      return whole_power(apply(Operation::sqrt, a), static_cast<Index>(twice));
  }
  return apply(Operation::power, a, b);
}

Value Graph::whole_power(Value a, Index exponent) {
  if (exponent < 0) return whole_power(divide(1, a), -exponent);
  if (exponent <= 1) return exponent == 0 ? 1 : a;
  const Value even = whole_power(multiply(a, a), exponent / 2);
  return exponent % 2 == 0 ? even : multiply(even, a);
}

Value Graph::apply(Operation operation, Value a, Value b, Value c) {
  if (a.is_constant() && b.is_constant() && c.is_constant() && operation != Operation::gather)
    return evaluate(operation, a.factor, b.factor, c.factor);
  if (operation == Operation::abs) return {find_or_add(operation, {unit(a)}), std::abs(a.factor)};
  return {find_or_add(operation, {a, b, c}), 1};
}

std::vector<bool> Graph::nodes_below(std::span<const Value> outputs) const {
  std::vector<bool> is_needed(nodes_.size());
  for (const Value& output : outputs) is_needed[output.node] = true;
  for (std::int32_t node = size() - 1; node > 0; --node) {
    for (const Value& operand : nodes_[node].operands)
      is_needed[operand.node] = is_needed[operand.node] || is_needed[node];
  }
  return is_needed;
}

std::int32_t& Graph::slot_for(const Node& node) {
  std::uint64_t hash = 0;
  for (const std::uint64_t part : key_of(node)) hash = mix_bits(hash + part);
  for (const Value& operand : node.operands) hash = mix_bits(hash + operand.node);
  for (;; ++hash) {
    std::int32_t& slot = table_[hash & (table_.size() - 1)];
    if (slot == 0 || is_same(nodes_[slot], node)) return slot;
  }
}

std::int32_t Graph::find_or_add(Operation operation, const std::array<Value, 3>& operands) {
  if (2 * nodes_.size() >= table_.size()) {
    table_.assign(std::max<std::size_t>(4 * table_.size(), 256), 0);
    for (std::int32_t old = 1; old < size(); ++old) slot_for(nodes_[old]) = old;
  }
  Node node{operation, false, false, operands};
  std::int32_t& slot = slot_for(node);
  if (slot != 0) return slot;
  if (size() > most_operations) {
    refuse("the formula is too large: with its derivatives it has more than ", most_operations,
           " operations; split it into several terms");
  }

  const auto& [a, b, c] = operands;
  const auto varies = [&](Value value) { return nodes_[value.node].varies; };
  const auto is_nonnegative = [&](Value value) {
    return value.factor >= 0 && (value.is_constant() || nodes_[value.node].is_nonnegative);
  };
  const bool is_step = operation == Operation::less || operation == Operation::less_equal ||
                       operation == Operation::equal || operation == Operation::floor ||
                       operation == Operation::rint || operation == Operation::alarm ||
                       operation == Operation::freeze || operation == Operation::cell;
  node.varies =
      !is_step && ((varies(a) && operation != Operation::select) || varies(b) || varies(c));
  node.is_nonnegative = (operation == Operation::multiply && a == b) ||
                        ((operation == Operation::add || operation == Operation::multiply) &&
                         is_nonnegative(a) && is_nonnegative(b));
  nodes_.push_back(node);
  return slot = size() - 1;
}

}  // namespace arcqk::formulas
