#include "io/text_reader.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

namespace arcqk::io {
namespace {

bool is_blank(char character) {
  return character == ' ' || character == '\t' || character == '\f' || character == '\v';
}

// from_chars refuses a leading '+'.
std::string_view without_plus(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  return word;
}

// The spelling of C only. `stop` receives the length of the part that was understood.
std::optional<double> parse_c_number(std::string_view word, std::size_t& stop) {
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  stop = static_cast<std::size_t>(end - word.data());
  if (stop != word.size()) return std::nullopt;
  if (error == std::errc::result_out_of_range) {
    // Underflow is rounding, and overflow an error. The wider type tells them apart.
    long double wide = 1;
    std::from_chars(word.data(), end, wide);
    if (std::abs(wide) < 1) return static_cast<double>(wide);
  }
  if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace

std::optional<double> parse_number(std::string_view word) {
  word = without_plus(word);
  std::size_t stop = 0;
  if (const auto value = parse_c_number(word, stop)) return value;
  if (stop == 0 || stop == word.size()) return std::nullopt;

  // Fortran writes D or Q for E, and drops the letter before an exponent of three digits.
  const std::string_view mantissa = word.substr(0, stop);
  std::string_view exponent = word.substr(stop);
  if (std::string_view("dDqQ").find(exponent.front()) != std::string_view::npos) {
    exponent.remove_prefix(1);
  } else if (exponent.size() != 4 || (exponent.front() != '+' && exponent.front() != '-') ||
             mantissa.find('.') == std::string_view::npos) {
    return std::nullopt;
  }
  return parse_c_number(std::string(mantissa) + 'e' + std::string(exponent), stop);
}

std::string format_number(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

TextReader::TextReader(const std::filesystem::path& path)
    : TextReader(path.string(), read_file(path)) {}

TextReader::TextReader(std::string name, std::string bytes)
    : name_(std::move(name)), text_(decode_text(name_, std::move(bytes))), unread_(text_) {}

bool TextReader::next_line() {
  rest_ = {};
  while (rest_.empty() && !unread_.empty()) {
    rest_ = unread_.substr(0, unread_.find('\n'));
    unread_.remove_prefix(std::min(rest_.size() + 1, unread_.size()));
    ++line_number_;
    if (comment_mark_ != '\0') rest_ = rest_.substr(0, rest_.find(comment_mark_));
    while (!rest_.empty() && is_blank(rest_.back())) rest_.remove_suffix(1);
    skip(0);
  }
  on_line_ = !rest_.empty();
  return on_line_;
}

void TextReader::skip(std::size_t count) {
  rest_.remove_prefix(std::min(count, rest_.size()));
  while (!rest_.empty() && is_blank(rest_.front())) rest_.remove_prefix(1);
}

std::string_view TextReader::word(std::string_view what) {
  if (rest_.empty()) {
    fail("expected " + std::string(what) +
         (unread_.empty() ? ", but the file ends: it is truncated" : ", but the line ends"));
  }
  const std::string_view found(rest_.begin(), std::find_if(rest_.begin(), rest_.end(), is_blank));
  skip(found.size());
  return found;
}

double TextReader::to_number(std::string_view text, std::string_view what) const {
  const auto value = parse_number(text);
  if (!value) fail_to_convert(text, std::string(what) + " (a finite number)");
  return *value;
}

Index TextReader::to_integer(std::string_view text, std::string_view what, Index minimum,
                             Index maximum) const {
  const std::string_view digits = without_plus(text);
  Index value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error != std::errc() || end != digits.data() + digits.size()) {
    // Programs that hold everything as reals write 3 as 3.0 or 3.000e+00.
    const auto real = parse_number(text);
    if (!real || *real != std::trunc(*real) || std::abs(*real) > 0x1p53) {
      fail_to_convert(text, std::string(what) + " (a whole number below 2^63)");
    }
    value = static_cast<Index>(*real);
  }
  if (value < minimum || value > maximum) {
    fail_to_convert(text, std::string(what) + " from " + std::to_string(minimum) +
                              (maximum == no_maximum ? " up" : " to " + std::to_string(maximum)));
  }
  return value;
}

void TextReader::expect_line_end() const {
  if (!rest_.empty()) fail("unexpected " + quote(rest_) + " at the end of the line");
}

void TextReader::expect_last_line_break() const {
  if (text_.find_last_not_of(" \t") == text_.rfind('\n')) return;
  throw FileError(name_ +
                  ": truncated: the last line has no line break; if the file is whole, add one");
}

void TextReader::expect_room_for(Index count, Index words_each, std::string_view what) const {
  // A word takes a character and, unless it is the last, a separator.
  if (count > (bytes_left() + 1) / 2 / words_each) {
    fail(std::to_string(count) + " " + std::string(what) + " are announced, but only " +
         std::to_string(bytes_left()) + " bytes follow: the file is truncated or the count wrong");
  }
}

std::string TextReader::place() const {
  return name_ + (on_line_ ? ": line " + std::to_string(line_number_) : "") + ": ";
}

void TextReader::fail_to_convert(std::string_view text, std::string_view what) const {
  const bool has_comma = text.find(',') != std::string_view::npos;
  fail("expected " + std::string(what) + ", found " + quote(text) +
       (has_comma ? "; write a decimal point, not a comma, and put blanks between numbers" : ""));
}

}  // namespace arcqk::io
