// Builds messages from words and numbers, whatever the locale.
#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <stdexcept>
#include <string>
#include <string_view>

namespace arcqk {

// A number to be written with all the digits that tell it from its neighbours.
struct Exact {
  double value;
};

template <class... Arguments>
void append_number(std::string& out, Arguments... arguments) {
  std::array<char, 40> digits{};
  const auto end = std::to_chars(digits.data(), digits.data() + digits.size(), arguments...).ptr;
  out.append(digits.data(), end);
}

inline void append_one(std::string& out, std::string_view words) { out += words; }
inline void append_one(std::string& out, Exact number) { append_number(out, number.value); }
inline void append_one(std::string& out, double number) {
  append_number(out, number, std::chars_format::general, 3);
}
template <std::integral Integer>
void append_one(std::string& out, Integer number) {
  append_number(out, number);
}

template <class... Parts>
void append(std::string& out, const Parts&... parts) {
  (append_one(out, parts), ...);
}

template <class... Parts>
std::string text(const Parts&... parts) {
  std::string out;
  append(out, parts...);
  return out;
}

// Refuses a caller's argument.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw std::invalid_argument(text(parts...));
}

}  // namespace arcqk
