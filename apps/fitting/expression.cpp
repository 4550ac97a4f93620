#include "fitting/expression.hpp"

#include <algorithm>
#include <array>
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

namespace {

// By recursive descent.
class Parser {
 public:
  Parser(std::string_view text, const std::vector<std::string>& names,
         std::span<const Symbol> values)
      : rest_(text), names_(names), values_(values), uses_(names.size()) {}

  Expression parse() {
    const Symbol value = sum();
    if (!rest_.empty()) fail("an operator");
    return {value, uses_};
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

  Symbol sum() {
    Symbol left = product();
    while (true) {
      const bool plus = take("+");
      if (!plus && !take("-")) return left;
      left = plus ? left + product() : left - product();
    }
  }

  Symbol product() {
    Symbol left = factor();
    while (true) {
      const bool times = take("*");
      if (!times && !take("/")) return left;
      left = times ? left * factor() : left / factor();
    }
  }

  // A power binds more tightly than a sign, and to the right.
  Symbol factor() {
    if (++depth_ > deepest_nesting) {
      throw std::invalid_argument("the formula is nested more than " +
                                  std::to_string(deepest_nesting) + " deep");
    }
    Symbol value;
    if (take("-")) {
      value = -factor();
    } else if (take("+")) {
      value = factor();
    } else {
      value = operand();
      if (take("**") || take("^")) value = pow(value, factor());
    }
    --depth_;
    return value;
  }

  Symbol operand() {
    if (!rest_.empty() && std::string_view("0123456789.").find(rest_[0]) != std::string::npos) {
      return number();
    }
    const std::string_view word = rest_.substr(
        0,
        rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"));
    if (word.empty()) return bracket("a number, a name or a bracket");
    rest_.remove_prefix(word.size());
    if (const auto name = find_name(names_, word)) {
      uses_[*name] = true;
      return values_[*name];
    }
    const std::string lower = io::lower_case(word);
    if (lower == "pow") return power();

    constexpr std::array<std::string_view, 11> functions{
        "exp", "log", "sqrt", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "abs"};
    const std::string function = lower == "ln" ? "log" : lower == "arctan" ? "atan" : lower;
    if (std::ranges::count(functions, function) > 0)
      return Symbol::apply(function, bracket("a bracket after " + std::string(word)));
    throw std::invalid_argument("the formula has the unknown name " + io::quote(word));
  }

  Symbol power() {
    if (!take("(")) fail("a bracket after pow");
    const Symbol base = sum();
    if (!take(",")) fail("','");
    const Symbol exponent = sum();
    if (!take(")")) fail("')'");
    return pow(base, exponent);
  }

  Symbol bracket(const std::string& wanted) {
    const bool round = take("(");
    if (!round && !take("[")) fail(wanted);
    const Symbol inside = sum();
    if (!take(round ? ")" : "]")) fail(round ? "')'" : "']'");
    return inside;
  }

  Symbol number() {
    std::size_t end = rest_.find_first_not_of("0123456789.");
    if (end < rest_.size() - 1 && std::string_view("eEdD").find(rest_[end]) != std::string::npos) {
      end = rest_.find_first_not_of("0123456789", end + 2);
    }
    const std::string_view digits = rest_.substr(0, end);
    const auto value = io::parse_number(digits);
    if (!value) fail("a number");
    rest_.remove_prefix(digits.size());
    return *value;
  }

  std::string_view rest_;
  const std::vector<std::string>& names_;
  std::span<const Symbol> values_;
  std::vector<bool> uses_;
  int depth_ = 0;
};

}  // namespace

Expression parse_expression(std::string_view text, const std::vector<std::string>& names,
                            std::span<const Symbol> values) {
  return Parser(text, names, values).parse();
}

}  // namespace arcqk::fitting
