// Arithmetic as NIST writes it, such as b1 * (1 - exp[-b2*x]).
//
// It may hold numbers, names, + - * /, ** or ^, round or square brackets, pow(a, b), and exp, log
// or ln, sqrt, abs, sin, cos, tan, arctan or atan, sinh, cosh and tanh.
#pragma once

#include <arcqk/symbol.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace arcqk::fitting {

inline constexpr int deepest_nesting = 200;

// Letter case only matters between names that differ in nothing else.
std::optional<Index> find_name(const std::vector<std::string>& names, std::string_view word);

struct Expression {
  Symbol value;
  std::vector<bool> uses;  // whether it holds each name
};

// Works the text out on a symbol for each name. Throws std::invalid_argument with the cause.
Expression parse_expression(std::string_view text, const std::vector<std::string>& names,
                            std::span<const Symbol> values);

}  // namespace arcqk::fitting
