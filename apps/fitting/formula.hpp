// An arithmetic formula as NIST writes them, such as b1 * (1 - exp[-b2*x]), with exact derivatives.
//
// It may hold numbers, names, + - * /, ** or ^, round or square brackets, pow(a, b), and exp, log
// or ln, sqrt, abs, sin, cos, tan, arctan or atan, sinh, cosh and tanh.
#pragma once

#include <arcqk/view.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace arcqk::fitting {

// Letter case only matters between names that differ in nothing else.
std::optional<Index> find_name(const std::vector<std::string>& names, std::string_view word);

class Formula {
 public:
  static constexpr int deepest_nesting = 200;

  // Throws std::invalid_argument with the cause.
  Formula(std::string_view text, const std::vector<std::string>& names);

  // Whether it holds the name at this position.
  [[nodiscard]] bool uses(Index name) const;

  // Its value, given one for each name.
  double evaluate(ConstVector values);

  // Its derivatives by the first derivatives.size() names, at the last evaluate()'s values.
  void differentiate(Vector derivatives);

 private:
  class Parser;
  enum class Operation {
    number,
    name,
    add,
    subtract,
    multiply,
    divide,
    power,
    negate,
    exp,
    log,
    sqrt,
    sin,
    cos,
    tan,
    arctan,
    sinh,
    cosh,
    tanh,
    abs
  };

  // Its operands come before it in `nodes_`, and the last node is the whole formula.
  struct Node {
    Operation operation = Operation::number;
    Index left = 0;  // for a name, its position
    Index right = 0;
    double value = 0;
    double by_left = 0;  // the partial derivatives of `value`
    double by_right = 0;
    double adjoint = 0;  // the formula's derivative by `value`
  };

  static void apply(Node& node, double a, double b);

  std::vector<Node> nodes_;
};

}  // namespace arcqk::fitting
