#include "io/nl_expression.hpp"

#include <algorithm>

namespace arcqk::io {
namespace {

constexpr Index max_int = std::numeric_limits<std::int32_t>::max();

enum class Shape { unknown, unary, binary, ternary, list, long_list, piecewise_linear };

struct OperatorRange {
  Index first;
  Index last;
  Shape shape;
};

// The operators on numbers and truth values. Those on strings are left out.
constexpr std::array<OperatorRange, 20> operators = {{
    {0, 6, Shape::binary},       // + - * / mod ^ less
    {11, 12, Shape::list},       // min max
    {13, 16, Shape::unary},      // floor ceil abs -
    {20, 24, Shape::binary},     // or and < <= =
    {28, 30, Shape::binary},     // >= > !=
    {34, 34, Shape::unary},      // not
    {35, 35, Shape::ternary},    // if then else
    {37, 47, Shape::unary},      // tanh tan sqrt sinh sin log10 log exp cosh cos atanh
    {48, 48, Shape::binary},     // atan2
    {49, 53, Shape::unary},      // atan asinh asin acosh acos
    {54, 54, Shape::long_list},  // sum
    {55, 58, Shape::binary},     // div precision round trunc
    {59, 60, Shape::list},       // count numberof
    {62, 63, Shape::binary},     // atleast atmost
    {64, 64, Shape::piecewise_linear},
    {66, 69, Shape::binary},     // exactly, and the negations of the three
    {70, 71, Shape::long_list},  // forall exists
    {72, 72, Shape::ternary},    // implies else
    {73, 73, Shape::binary},     // iff
    {74, 75, Shape::list},       // alldiff and its negation
}};

Shape shape_of(Index code) {
  const auto* range = std::find_if(operators.begin(), operators.end(), [code](const auto& entry) {
    return entry.first <= code && code <= entry.last;
  });
  return range == operators.end() ? Shape::unknown : range->shape;
}

double read_constant(NlSource& source, char key) {
  if (key == 'n') return source.number("a constant");
  if (key == 's') return source.short_number();
  if (key == 'l') return static_cast<double>(source.integer("a constant", -max_int - 1, max_int));
  source.fail("expected an operator, a variable or a constant, found " + quote({&key, 1}));
}

Index read_count(NlSource& source, Index minimum, std::string& image) {
  need_record(source);
  const Index count = source.integer("a number of operands", minimum, max_int / 8);
  append_record(image, static_cast<std::int32_t>(count));
  return count;
}

// Reads what stands between an operator and its operands, and returns how many these are.
Index read_operator(NlSource& source, std::string& image) {
  const Index code = source.operator_code();
  append_record(image, 'o', static_cast<std::int32_t>(code));
  switch (shape_of(code)) {
    case Shape::unary:
      return 1;
    case Shape::binary:
      return 2;
    case Shape::ternary:
      return 3;
    case Shape::list:
      return read_count(source, 1, image);
    case Shape::long_list:
      return read_count(source, 3, image);
    case Shape::piecewise_linear:
      // Slopes alternate with breakpoints.
      for (Index left = 2 * read_count(source, 2, image) - 1; left > 0; --left) {
        need_record(source);
        append_record(image, 'n', read_constant(source, source.key()));
      }
      return 1;
    case Shape::unknown:
      break;
  }
  source.fail("operator " + std::to_string(code) + " is unknown or not supported");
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
  std::vector<Index> awaited = {1};  // operands that each open operator still lacks
  while (!awaited.empty()) {
    need_record(source);
    --awaited.back();
    const char key = source.key();
    if (key == 'o') {
      if (std::ssize(awaited) > max_expression_depth) {
        source.fail("the expression is nested deeper than the limit of " +
                    std::to_string(max_expression_depth));
      }
      expression.depth = std::max(expression.depth, std::ssize(awaited));
      awaited.push_back(read_operator(source, expression.image));
    } else if (key == 'v') {
      expression.variables.push_back(variables.read(source));
      append_record(expression.image, 'v', expression.variables.back());
    } else {
      append_record(expression.image, 'n', read_constant(source, key));
    }
    while (!awaited.empty() && awaited.back() == 0) awaited.pop_back();
  }
}

}  // namespace arcqk::io
