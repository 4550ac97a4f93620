#include "fitting/formula.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "io/text_reader.hpp"

namespace arcqk::fitting {

std::optional<Index> find_name(const std::vector<std::string>& names, std::string_view word) {
  auto found = std::find(names.begin(), names.end(), word);
  if (found == names.end()) {
    found = std::ranges::find(names, io::lower_case(word),
                              [](const std::string& name) { return io::lower_case(name); });
  }
  return found != names.end() ? std::optional(found - names.begin()) : std::nullopt;
}

// By recursive descent. Each rule returns the position of the node that it has added.
class Formula::Parser {
 public:
  Parser(std::string_view text, const std::vector<std::string>& names, std::vector<Node>& nodes)
      : rest_(text), names_(names), nodes_(nodes) {}

  void parse() {
    sum();
    if (!rest_.empty()) fail("an operator");
  }

 private:
  [[noreturn]] void fail(const std::string& wanted) const {
    throw std::invalid_argument("expected " + wanted + " in the formula, but " +
                                (rest_.empty() ? "it ends" : "found " + io::quote(rest_)));
  }

  bool take(std::string_view symbol) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t"), rest_.size()));
    if (!rest_.starts_with(symbol)) return false;
    rest_.remove_prefix(symbol.size());
    return true;
  }

  Index add(Operation operation, Index left, Index right) {
    nodes_.push_back({operation, left, right});
    return std::ssize(nodes_) - 1;
  }

  Index sum() {
    Index left = product();
    while (true) {
      const bool plus = take("+");
      if (!plus && !take("-")) return left;
      left = add(plus ? Operation::add : Operation::subtract, left, product());
    }
  }

  Index product() {
    Index left = factor();
    while (true) {
      const bool times = take("*");
      if (!times && !take("/")) return left;
      left = add(times ? Operation::multiply : Operation::divide, left, factor());
    }
  }

  // A power binds more tightly than a sign, and to the right.
  Index factor() {
    if (++depth_ > deepest_nesting) {
      throw std::invalid_argument("the formula is nested more than " +
                                  std::to_string(deepest_nesting) + " deep");
    }
    Index node = 0;
    if (take("-")) {
      node = factor();
      node = add(Operation::negate, node, node);
    } else if (take("+")) {
      node = factor();
    } else {
      node = operand();
      if (take("**") || take("^")) node = add(Operation::power, node, factor());
    }
    --depth_;
    return node;
  }

  Index operand() {
    if (!rest_.empty() && std::string_view("0123456789.").find(rest_[0]) != std::string::npos) {
      return number();
    }
    const std::string_view word = rest_.substr(
        0,
        rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"));
    if (word.empty()) return bracket("a number, a name or a bracket");
    rest_.remove_prefix(word.size());
    if (const auto name = find_name(names_, word)) return add(Operation::name, *name, 0);
    const std::string lower = io::lower_case(word);
    if (lower == "pow") return power();

    constexpr std::array<std::pair<std::string_view, Operation>, 13> functions{
        {{"exp", Operation::exp},
         {"log", Operation::log},
         {"sqrt", Operation::sqrt},
         {"sin", Operation::sin},
         {"cos", Operation::cos},
         {"tan", Operation::tan},
         {"arctan", Operation::arctan},
         {"atan", Operation::arctan},
         {"ln", Operation::log},
         {"sinh", Operation::sinh},
         {"cosh", Operation::cosh},
         {"tanh", Operation::tanh},
         {"abs", Operation::abs}}};
    for (const auto& [spelling, operation] : functions) {
      if (lower != spelling) continue;
      const Index argument = bracket("a bracket after " + std::string(word));
      return add(operation, argument, argument);
    }
    throw std::invalid_argument("the formula has the unknown name " + io::quote(word));
  }

  Index power() {
    if (!take("(")) fail("a bracket after pow");
    const Index base = sum();
    if (!take(",")) fail("','");
    const Index exponent = sum();
    if (!take(")")) fail("')'");
    return add(Operation::power, base, exponent);
  }

  Index bracket(const std::string& wanted) {
    const bool round = take("(");
    if (!round && !take("[")) fail(wanted);
    const Index inside = sum();
    if (!take(round ? ")" : "]")) fail(round ? "')'" : "']'");
    return inside;
  }

  Index number() {
    std::size_t end = rest_.find_first_not_of("0123456789.");
    if (end < rest_.size() - 1 && std::string_view("eEdD").find(rest_[end]) != std::string::npos) {
      end = rest_.find_first_not_of("0123456789", end + 2);
    }
    const std::string_view digits = rest_.substr(0, end);
    const auto value = io::parse_number(digits);
    if (!value) fail("a number");
    rest_.remove_prefix(digits.size());
    nodes_.push_back({Operation::number, 0, 0, *value});
    return std::ssize(nodes_) - 1;
  }

  std::string_view rest_;
  const std::vector<std::string>& names_;
  std::vector<Node>& nodes_;
  int depth_ = 0;
};

Formula::Formula(std::string_view text, const std::vector<std::string>& names) {
  Parser(text, names, nodes_).parse();
}

void Formula::apply(Node& node, double a, double b) {
  const auto set = [&](double value, double by_a, double by_b = 0) {
    node.value = value;
    node.by_left = by_a;
    node.by_right = by_b;
  };
  switch (node.operation) {
    case Operation::add:
      return set(a + b, 1, 1);
    case Operation::subtract:
      return set(a - b, 1, -1);
    case Operation::multiply:
      return set(a * b, b, a);
    case Operation::divide:
      return set(a / b, 1 / b, -a / b / b);
    case Operation::power:
      // The logarithm of a negative base is NaN, which only matters if the exponent can vary.
      return set(std::pow(a, b), b == 0 ? 0 : b * std::pow(a, b - 1),
                 a == 0 ? 0 : std::pow(a, b) * std::log(a));
    case Operation::negate:
      return set(-a, -1);
    case Operation::exp:
      return set(std::exp(a), std::exp(a));
    case Operation::log:
      return set(std::log(a), 1 / a);
    case Operation::sqrt:
      return set(std::sqrt(a), 0.5 / std::sqrt(a));
    case Operation::sin:
      return set(std::sin(a), std::cos(a));
    case Operation::cos:
      return set(std::cos(a), -std::sin(a));
    case Operation::tan:
      return set(std::tan(a), 1 / (std::cos(a) * std::cos(a)));
    case Operation::arctan:
      return set(std::atan(a), 1 / (1 + a * a));
    case Operation::sinh:
      return set(std::sinh(a), std::cosh(a));
    case Operation::cosh:
      return set(std::cosh(a), std::sinh(a));
    case Operation::tanh:
      return set(std::tanh(a), 1 / (std::cosh(a) * std::cosh(a)));
    case Operation::abs:
      return set(std::abs(a), std::copysign(1.0, a));
    case Operation::number:
    case Operation::name:
      return;
  }
}

bool Formula::uses(Index name) const {
  return std::ranges::any_of(nodes_, [&](const Node& node) {
    return node.operation == Operation::name && node.left == name;
  });
}

double Formula::evaluate(ConstVector values) {
  for (Node& node : nodes_) {
    node.adjoint = 0;
    if (node.operation == Operation::name) {
      node.value = values[node.left];
    } else {
      apply(node, nodes_[node.left].value, nodes_[node.right].value);
    }
  }
  return nodes_.back().value;
}

// The chain rule, from the whole formula down to its names.
void Formula::differentiate(Vector derivatives) {
  std::fill(derivatives.begin(), derivatives.end(), 0.0);
  nodes_.back().adjoint = 1;
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
    // Skipping zeros keeps 1 / (1 + exp(1000)) from giving 0 times infinity.
    if (node->adjoint == 0 || node->operation == Operation::number) continue;
    if (node->operation != Operation::name) {
      nodes_[node->left].adjoint += node->adjoint * node->by_left;
      if (node->by_right != 0) nodes_[node->right].adjoint += node->adjoint * node->by_right;
    } else if (node->left < std::ssize(derivatives)) {
      derivatives[node->left] += node->adjoint;
    }
  }
}

}  // namespace arcqk::fitting
