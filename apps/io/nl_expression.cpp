#include "io/nl_expression.hpp"

#include <algorithm>
#include <utility>

namespace arcqk::io {
namespace {

constexpr int listed = 0;  // the number of operands follows the operator

// What an operand is to its operator.
enum class Role { number, truth, branch };

struct Operator {
  Index first_code;
  Index last_code;
  int operands;
  Role operand_role;
  bool gives_truth;
};

constexpr Index minimum = 11;
constexpr Index maximum = 12;
constexpr auto if_then_else = static_cast<Index>(NlOperator::if_then_else);
constexpr auto sum = static_cast<Index>(NlOperator::sum);

// Left out are the operators on strings, those that count or round, and piecewise-linear terms:
// they are not smooth, and the library crashes on them or differentiates them wrongly.
constexpr std::array<Operator, 13> operators = {{
    {0, 6, 2, Role::number, false},  // + - * / mod ^ less
    {minimum, maximum, listed, Role::branch, false},
    {13, 16, 1, Role::number, false},  // floor ceil abs -
    {20, 21, 2, Role::truth, true},    // or and
    {22, 24, 2, Role::number, true},   // < <= =
    {28, 30, 2, Role::number, true},   // >= > !=
    {34, 34, 1, Role::truth, true},    // not
    {if_then_else, if_then_else, 3, Role::branch, false},
    {37, 47, 1, Role::number, false},  // tanh tan sqrt sinh sin log10 log exp cosh cos atanh
    {48, 48, 2, Role::number, false},  // atan2
    {49, 53, 1, Role::number, false},  // atan asinh asin acosh acos
    {sum, sum, listed, Role::number, false},
    {70, 71, listed, Role::truth, true},  // forall exists
}};

// An operator whose operands are being read.
struct OpenOperator {
  Index awaited = 1;
  Role operand_role = Role::number;
  bool awaits_condition = false;  // of if-then-else
  bool becomes_number = false;    // a truth value where a number is wanted
};

double read_constant(NlSource& source, char key) {
  if (key == 'n') return source.number("a constant");
  if (key == 's') return source.short_number();
  if (key == 'l') return static_cast<double>(source.integer("a constant", -max_int - 1, max_int));
  source.fail("expected an operator, a variable or a constant, found " + quote({&key, 1}));
}

const Operator& find_operator(const NlSource& source, Index code) {
  const auto* found = std::find_if(operators.begin(), operators.end(), [code](const auto& entry) {
    return entry.first_code <= code && code <= entry.last_code;
  });
  if (found != operators.end()) return *found;
  constexpr Index piecewise_linear = 64;
  if (code == piecewise_linear) source.fail("piecewise-linear terms are not supported");
  source.fail("operator o" + std::to_string(code) + " is unknown, or not smooth");
}

// Steers round two faults of the library. It mistakes numbers for truth values and the reverse, so
// t becomes (if t then 1 else 0) and x becomes (0 != x). It loses Hessian entries where a branch of
// min, max or if is linear, so a branch x becomes (if 0 != 1 then 1 else 0) * x.
void write_conversion(Role role, bool gives_truth, std::string& image) {
  if (role == Role::truth) {
    if (!gives_truth) append_record(image, 'o', NlOperator::not_equal, 'n', 0.0);
  } else if (gives_truth) {
    append_record(image, 'o', NlOperator::if_then_else);
  } else if (role == Role::branch) {
    append_record(image, 'o', NlOperator::times, 'o', NlOperator::if_then_else, 'o',
                  NlOperator::not_equal, 'n', 0.0, 'n', 1.0, 'n', 1.0, 'n', 0.0);
  }
}

// Reads up to the first operand.
OpenOperator read_operator(NlSource& source, Role role, std::string& image) {
  const Index code = source.operator_code();
  const Operator& found = find_operator(source, code);
  write_conversion(role, found.gives_truth, image);
  append_record(image, 'o', static_cast<std::int32_t>(code));
  Index operands = found.operands;
  if (operands == listed) {
    need_record(source);
    const bool selects = code == minimum || code == maximum;
    operands = source.integer("a number of operands", selects ? 1 : 3, max_int / 64);
    append_record(image, static_cast<std::int32_t>(operands + (selects ? 1 : 0)));
    // Where a constant wins, the library differentiates the first operand, so one goes first.
    constexpr double largest = std::numeric_limits<double>::max();
    if (selects) append_record(image, 'n', code == minimum ? largest : -largest);
  }
  return {operands, found.operand_role, code == if_then_else,
          found.gives_truth && role != Role::truth};
}

void read_leaf(NlSource& source, char key, const NlVariables& variables, NlExpression& expression) {
  if (key == 'v') {
    expression.append_variable(variables.read(source));
  } else {
    append_record(expression.image, 'n', read_constant(source, key));
  }
}

}  // namespace

NlVariables::NlVariables(const NlHeader& header)
    : own_count_(header.variables),
      next_(static_cast<std::int32_t>(header.variables)),
      numbers_(static_cast<std::size_t>(header.defined_variables), -1) {}

std::int32_t NlVariables::read(NlSource& source) const {
  const Index variable = source.integer("a variable", 0, own_count_ + std::ssize(numbers_) - 1);
  if (variable < own_count_) return static_cast<std::int32_t>(variable);
  const std::int32_t number = numbers_[static_cast<std::size_t>(variable - own_count_)];
  if (number < 0) source.fail("v" + std::to_string(variable) + " is used before it is defined");
  return number;
}

void NlVariables::define(const NlSource& source, Index variable) {
  std::int32_t& number = numbers_[static_cast<std::size_t>(variable - own_count_)];
  if (number >= 0) source.fail("v" + std::to_string(variable) + " is defined twice");
  number = next_++;
}

void need_record(NlSource& source) {
  if (!source.next_record()) source.fail("truncated: the file ends inside a segment");
}

void read_expression(NlSource& source, const NlVariables& variables, NlExpression& expression) {
  std::vector<OpenOperator> open(1);
  while (!open.empty()) {
    OpenOperator& parent = open.back();
    const Role role =
        std::exchange(parent.awaits_condition, false) ? Role::truth : parent.operand_role;
    --parent.awaited;

    need_record(source);
    if (const char key = source.key(); key != 'o') {
      write_conversion(role, false, expression.image);
      read_leaf(source, key, variables, expression);
    } else if (std::ssize(open) <= max_expression_depth) {
      expression.depth = std::max(expression.depth, std::ssize(open));
      open.push_back(read_operator(source, role, expression.image));
    } else {
      source.fail("the expression is nested deeper than the limit of " +
                  std::to_string(max_expression_depth));
    }

    for (; !open.empty() && open.back().awaited == 0; open.pop_back()) {
      if (open.back().becomes_number) append_record(expression.image, 'n', 1.0, 'n', 0.0);
    }
  }
}

}  // namespace arcqk::io
