// Lines, words and numbers of a text file, with errors that give the file, the line and the cause.
#pragma once

#include <arcqk/view.hpp>

#include <limits>
#include <optional>

#include "io/input.hpp"

namespace arcqk::io {

// A finite number, whatever the locale. Takes a leading '+' and Fortran's 1.5D2 and 1.5+200.
std::optional<double> parse_number(std::string_view word);

// The shortest text that reads back as the same number.
std::string format_number(double value);

// ASCII letters in lower case.
std::string lower_case(std::string_view text);

// Words are separated by spaces and tabs. Views stay valid as long as the reader. Each `what`
// completes the phrase "expected ...", such as "a row index". All errors are FileError.
class TextReader {
 public:
  static constexpr Index no_maximum = std::numeric_limits<Index>::max();

  // Reads and decodes the file. The first line comes with the first next_line().
  explicit TextReader(const std::filesystem::path& path);

  // Decodes bytes that are already in memory. `name` is for messages.
  TextReader(std::string name, std::string bytes);

  TextReader(const TextReader&) = delete;
  TextReader& operator=(const TextReader&) = delete;
  ~TextReader() = default;

  // Drops the text from `mark` to the end of each line that is read from now on.
  void set_comment_mark(char mark) { comment_mark_ = mark; }

  // Moves to the next line that is not blank. Returns false at the end of the file.
  bool next_line();

  // For formats that ignore line breaks: moves on if this line is used up. Returns false at the
  // end of the file.
  bool seek_word() { return !at_line_end() || next_line(); }

  // The lines after this one.
  [[nodiscard]] std::string_view unread() const { return unread_; }

  // What is left of this line, without blanks at either end.
  [[nodiscard]] std::string_view rest() const { return rest_; }
  [[nodiscard]] bool at_line_end() const { return rest_.empty(); }

  // Passes over characters of rest(), and the blanks after them.
  void skip(std::size_t count);

  // These take the next word of this line, and fail if there is none.
  std::string_view word(std::string_view what);
  double number(std::string_view what) { return to_number(word(what), what); }
  Index integer(std::string_view what, Index minimum = 0, Index maximum = no_maximum) {
    return to_integer(word(what), what, minimum, maximum);
  }

  // These convert a word or a part of one.
  [[nodiscard]] double to_number(std::string_view text, std::string_view what) const;
  [[nodiscard]] Index to_integer(std::string_view text, std::string_view what, Index minimum = 0,
                                 Index maximum = no_maximum) const;

  // Fails if this line has more words.
  void expect_line_end() const;

  // Fails unless the file ends with a line break. A cut inside its last number shows no other way.
  void expect_last_line_break() const;

  // Fails unless the rest of the file is long enough for `count` items of `words_each` words.
  // Call it before allocating what a header claims. `what` is a plural, such as "entries".
  void expect_room_for(Index count, Index words_each, std::string_view what) const;

  // "NAME: line N: ", or "NAME: " outside the lines.
  [[nodiscard]] std::string place() const;
  [[noreturn]] void fail(const std::string& cause) const { throw FileError(place() + cause); }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Index line_number() const { return line_number_; }
  [[nodiscard]] Index bytes_left() const { return std::ssize(rest_) + std::ssize(unread_); }

 private:
  [[noreturn]] void fail_to_convert(std::string_view text, std::string_view what) const;

  std::string name_;
  std::string text_;
  std::string_view unread_;  // the lines after this one
  std::string_view rest_;
  Index line_number_ = 0;
  bool on_line_ = false;
  char comment_mark_ = '\0';
};

}  // namespace arcqk::io
