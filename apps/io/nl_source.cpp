#include "io/nl_source.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

namespace arcqk::io {
namespace {

constexpr Index max_count = std::numeric_limits<std::int32_t>::max();
constexpr int header_lines = 10;

using HeaderLine = std::array<Index, 6>;

// Old writers leave out the later numbers of a line, which are then 0.
HeaderLine read_counts(TextReader& reader, std::size_t required) {
  if (!reader.next_line()) reader.fail("truncated: the file ends inside its ten header lines");
  HeaderLine counts{};
  for (std::size_t k = 0; k < counts.size() && (k < required || !reader.at_line_end()); ++k) {
    counts[k] = reader.integer("a count", 0, max_count);
  }
  return counts;
}

Index total(const HeaderLine& counts) {
  return std::accumulate(counts.begin(), counts.end(), Index{0});
}

AmplOptions read_options(TextReader& reader, char format) {
  if (!reader.next_line()) reader.fail("the file is empty");
  const std::string_view line = reader.rest();
  const bool has_count = line.size() > 1 && line[1] >= '0' && line[1] <= '9';
  if (lower_case(line.substr(0, 1))[0] != format || (line.size() > 1 && !has_count)) {
    reader.fail("not an AMPL .nl file, which starts like 'g3' or 'b3'; found " + quote(line));
  }
  reader.skip(1);
  AmplOptions options;
  if (has_count) options.values.resize(static_cast<std::size_t>(reader.integer("a count", 0, 9)));
  for (Index& value : options.values) {
    if (!reader.at_line_end()) value = reader.integer("an option", -max_count, max_count);
  }
  if (options.has_bound_tolerance() && !reader.at_line_end()) {
    options.bound_tolerance = reader.number("a tolerance");
  }
  return options;
}

// Returns the byte order of binary numbers: 1 for little-endian, 2 for big-endian, 0 for unstated.
Index read_header(TextReader& reader, char format, NlHeader& header) {
  reader.set_comment_mark('#');
  header.options = read_options(reader, format);
  const auto sizes = read_counts(reader, 3);  // variables, constraints, objectives, ..., logical
  const auto nonlinear = read_counts(reader, 2);  // constraints, objectives, complementarities
  const auto network = read_counts(reader, 2);
  const auto nonlinear_variables = read_counts(reader, 2);  // in constraints, objectives, both
  const auto other = read_counts(reader, 2);  // network variables, functions, byte order
  const auto integers = read_counts(reader, 2);
  const auto nonzeros = read_counts(reader, 2);  // in the Jacobian, in the gradients
  read_counts(reader, 2);                        // lengths of names
  const auto defined = read_counts(reader, 5);

  std::string unsupported;
  const auto note = [&](Index count, const std::string& noun) {
    if (count > 0) unsupported += (unsupported.empty() ? "" : " and ") + counted(count, noun);
  };
  note(sizes[1], "constraint");
  note(sizes[5], "logical constraint");
  note(total(integers), "integer variable");
  note(other[1], "imported function");
  const char* hint = "; write a constraint on a single variable as that variable's bounds";
  if (!unsupported.empty()) refuse_model(reader.name(), unsupported, sizes[1] > 0 ? hint : "");

  header.variables = sizes[0];
  header.nonlinear_variables = std::max(nonlinear_variables[0], nonlinear_variables[1]);
  header.defined_variables = total(defined);
  header.objectives = sizes[2];
  header.gradient_entries = nonzeros[1];

  const auto require = [&](bool holds, const std::string& cause) {
    if (!holds) throw FileError(reader.name() + ": " + cause);
  };
  require(header.variables > 0, "the model has no variables");
  require(header.objectives > 0, "the model has no objective");
  require(header.variables + header.defined_variables <= max_nl_variables,
          "the header announces " + std::to_string(header.variables + header.defined_variables) +
              " variables, and the limit is " + std::to_string(max_nl_variables));
  require(sizes[3] + sizes[4] + total(nonlinear) - nonlinear[1] + total(network) + nonzeros[0] == 0,
          "damaged header: it describes constraints, but announces none");
  require(header.nonlinear_variables <= header.variables && nonlinear[1] <= header.objectives,
          "damaged header: more nonlinear variables or objectives than there are in all");
  require(other[2] <= 2, "damaged header: the format of its numbers is unknown");
  return other[2];
}

class TextSource final : public NlSource {
 public:
  TextSource(const std::string& name, std::string bytes, NlHeader& header)
      : reader_(name, std::move(bytes)) {
    read_header(reader_, 'g', header);
    reader_.skip(reader_.rest().size());
    reader_.expect_last_line_break();
  }

  bool next_record() override {
    reader_.expect_line_end();
    return reader_.next_line();
  }

  char key() override {
    const char first = reader_.rest().front();
    reader_.skip(1);
    return first;
  }

  Index integer(std::string_view what, Index minimum, Index maximum) override {
    return reader_.integer(what, minimum, maximum);
  }
  Index operator_code() override { return reader_.integer("an operator"); }
  double short_number() override { return number("a constant"); }
  double number(std::string_view what) override { return reader_.number(what); }

  double bound() override {
    const std::string_view word = reader_.word("a bound");
    const std::string name = lower_case(word.substr(word[0] == '-' || word[0] == '+' ? 1 : 0));
    if (name != "inf" && name != "infinity") return reader_.to_number(word, "a bound");
    return (word[0] == '-' ? -1 : 1) * std::numeric_limits<double>::infinity();
  }

  void skip_name() override { reader_.word("a name"); }
  [[nodiscard]] Index bytes_left() const override { return reader_.bytes_left(); }

 private:
  [[nodiscard]] std::string place() const override { return reader_.place(); }

  TextReader reader_;
};

class BinarySource final : public NlSource {
 public:
  // Format 'z' differs from 'b' in having operator codes of two bytes.
  BinarySource(std::string name, std::string bytes, char format, NlHeader& header)
      : name_(std::move(name)), bytes_(std::move(bytes)), short_operators_(format == 'z') {
    for (int line = 0; line < header_lines; ++line) {
      position_ = std::min(bytes_.find('\n', position_), bytes_.size() - 1) + 1;
    }
    TextReader reader(name_, bytes_.substr(0, position_));
    const Index order = read_header(reader, format, header);
    swap_bytes_ = order == (std::endian::native == std::endian::little ? 2 : 1);
  }

  bool next_record() override { return position_ < bytes_.size(); }
  char key() override { return take<char>(); }

  Index integer(std::string_view what, Index minimum, Index maximum) override {
    const Index value = take<std::int32_t>();
    if (value < minimum || value > maximum) {
      fail("expected " + std::string(what) + " from " + std::to_string(minimum) + " to " +
           std::to_string(maximum) + ", found " + std::to_string(value));
    }
    return value;
  }

  Index operator_code() override {
    return short_operators_ ? take<std::int16_t>() : take<std::int32_t>();
  }
  double short_number() override { return take<std::int16_t>(); }

  double number(std::string_view what) override {
    const auto value = take<double>();
    if (!std::isfinite(value)) fail(std::string(what) + " is not a finite number");
    return value;
  }

  double bound() override { return take<double>(); }

  void skip_name() override {
    for (Index left = integer("a name's length", 1, max_count); left > 0; --left) take<char>();
  }

  [[nodiscard]] Index bytes_left() const override {
    return static_cast<Index>(bytes_.size() - position_);
  }

 private:
  [[nodiscard]] std::string place() const override {
    return name_ + ": byte " + std::to_string(position_) + ": ";
  }

  template <class Number>
  Number take() {
    std::array<char, sizeof(Number)> raw{};
    if (bytes_left() < std::ssize(raw)) fail("truncated: the file ends inside a segment");
    position_ += bytes_.copy(raw.data(), raw.size(), position_);
    if (swap_bytes_) std::reverse(raw.begin(), raw.end());
    return std::bit_cast<Number>(raw);
  }

  std::string name_;
  std::string bytes_;
  std::size_t position_ = 0;
  bool short_operators_;
  bool swap_bytes_ = false;
};

}  // namespace

std::unique_ptr<NlSource> open_nl(const std::string& name, std::string bytes, NlHeader& header) {
  const char format = lower_case(bytes.substr(0, 1))[0];
  if (format == 'b' || format == 'z') {
    return std::make_unique<BinarySource>(name, std::move(bytes), format, header);
  }
  return std::make_unique<TextSource>(name, std::move(bytes), header);
}

std::string counted(Index count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

void refuse_model(const std::string& name, const std::string& things, const char* hint) {
  throw FileError(name + ": the model has " + things + ", which arcqk does not support" + hint);
}

}  // namespace arcqk::io
