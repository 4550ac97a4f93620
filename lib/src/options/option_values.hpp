// The kinds of value that options take. Each has a rule(), and can parse, format and check a value.
// Words come in their plain_spelling().
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <type_traits>

#include "base/text.hpp"
#include "options/option_names.hpp"

namespace arcqk {

// The whole text as a number, which may have a sign or be "inf".
inline std::optional<double> parse_number(std::string_view word) {
  if (word.starts_with('+')) word.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc() || end != word.data() + word.size()) return {};
  return value;
}

template <class Enum>
struct Choice {
  static std::string rule() {
    std::string all;
    for (const char* name : names_of(Enum())) append(all, all.empty() ? "" : "|", name);
    return all;
  }
  static std::optional<Enum> parse(std::string_view word) {
    const auto names = names_of(Enum());
    const auto found = std::find(names.begin(), names.end(), word);
    if (found == names.end()) return {};
    return static_cast<Enum>(found - names.begin());
  }
  static std::string format(Enum value) { return name_of(value); }
  static bool allows(Enum value) {
    return static_cast<std::size_t>(value) < names_of(value).size();
  }
};

struct Switch {
  static std::string rule() { return "true|false"; }
  static std::optional<bool> parse(std::string_view word) {
    if (word == "true" || word == "1" || word == "yes" || word == "on") return true;
    if (word == "false" || word == "0" || word == "no" || word == "off") return false;
    return {};
  }
  static std::string format(bool value) { return value ? "true" : "false"; }
  static bool allows(bool /*value*/) { return true; }
};

struct Real {
  bool may_be_zero;
  bool may_be_infinite;

  [[nodiscard]] std::string rule() const {
    return text("a number ", may_be_zero ? ">= 0" : "> 0", may_be_infinite ? ", or inf" : "");
  }
  static std::optional<double> parse(std::string_view word) { return parse_number(word); }
  static std::string format(double value) { return text(Exact{value}); }
  [[nodiscard]] bool allows(double value) const {
    return (may_be_zero ? value >= 0 : value > 0) && (may_be_infinite || std::isfinite(value));
  }
};

// Also read from forms such as 1e6, and with a suffix such as K or GB (powers of 1024) if in bytes.
template <class Integer>
struct Whole {
  Index least;
  Index most;
  bool in_bytes = false;

  [[nodiscard]] std::string rule() const {
    if (in_bytes) return "a number of bytes, such as 500M or 2G";
    if (most == unlimited) return text("a whole number >= ", least, ", or inf");
    return text("a whole number from ", least, " to ", most);
  }
  [[nodiscard]] std::optional<Integer> parse(std::string_view word) const {
    if (in_bytes && word.ends_with('b')) word.remove_suffix(word.ends_with("ib") ? 2 : 1);
    const auto suffix = in_bytes && !word.empty() ? std::string_view("kmgt").find(word.back())
                                                  : std::string_view::npos;
    const bool scaled = suffix != std::string_view::npos;
    auto value = parse_number(word.substr(0, word.size() - (scaled ? 1 : 0)));
    if (!value) return {};
    if (scaled) value = std::floor(std::ldexp(*value, 10 * static_cast<int>(suffix + 1)));
    if (*value != std::floor(*value) || *value < static_cast<double>(least)) return {};
    if (*value >= static_cast<double>(unlimited) && most == unlimited)
      return static_cast<Integer>(most);
    if (*value > static_cast<double>(most)) return {};
    return static_cast<Integer>(*value);
  }
  static std::string format(Index value) { return value == unlimited ? "inf" : text(value); }
  [[nodiscard]] bool allows(Index value) const { return value >= least && value <= most; }
};

// Another kind's value, or "auto" for none.
template <class Kind>
struct OrAuto {
  using Value = std::optional<typename decltype(std::declval<Kind>().parse(""))::value_type>;
  Kind kind;

  [[nodiscard]] std::string rule() const { return kind.rule() + ", or auto"; }
  [[nodiscard]] std::optional<Value> parse(std::string_view word) const {
    const Value value = kind.parse(word);
    if (!value && word != "auto") return {};
    return std::optional<Value>(std::in_place, value);
  }
  [[nodiscard]] std::string format(const Value& value) const {
    return value ? kind.format(*value) : "auto";
  }
  [[nodiscard]] bool allows(const Value& value) const { return !value || kind.allows(*value); }
};

struct ShiftList {
  static std::string rule();
  static std::optional<std::vector<double>> parse(std::string_view word);
  static std::string format(const std::vector<double>& shifts);
  static bool allows(const std::vector<double>& shifts);
};

struct SimdName {
  static std::string rule();
  static std::optional<std::string> parse(std::string_view word);
  static std::string format(const std::string& name) { return name; }
  static bool allows(const std::string& name);
};

}  // namespace arcqk
