#include "io/nl_file.hpp"

#include <cstring>

#include "io/fixtures.hpp"
#include "io/refusal.hpp"
#include "support/catch.hpp"

namespace arcqk::test {
namespace {

std::string refused(const std::string& bytes) {
  return refusal([&] { io::parse_nl("m.nl", bytes); });
}

std::string refused_with(const std::string& from, const std::string& to) {
  return refused(replaced(rosenbrock_nl(), from, to));
}

// (x - 3)^2 from 0.5, with a suffix, and each kind of constant.
const std::string small_text =
    replaced(NlText{{0.5}, "o5 o1 v0 s3 l2"}.text(), "b\n3\n", "S0 1 ref\n0 7\nb\n3\n");

std::string small_binary(char format, bool big_endian) {
  std::string bytes = format + small_text.substr(1, small_text.find("S0") - 1);
  bytes = replaced(bytes, " 0 0 0 1\n", big_endian ? " 0 0 2 1\n" : " 0 0 1 1\n");
  const auto put = [&](auto... fields) {
    const auto put_one = [&](auto field) {
      std::string raw(sizeof field, '\0');
      std::memcpy(raw.data(), &field, sizeof field);
      if (big_endian) std::reverse(raw.begin(), raw.end());
      bytes += raw;
    };
    (put_one(fields), ...);
  };
  put('S', 0, 1, 3, 'r', 'e', 'f', 0, 7, 'b', '3', 'x', 1, 0, 0.5, 'O', 0, 0);
  if (format == 'z') {
    put('o', std::int16_t{5}, 'o', std::int16_t{1});
  } else {
    put('o', 5, 'o', 1);
  }
  put('v', 0, 's', std::int16_t{3}, 'l', 2, 'k', 0, 'G', 0, 1, 0, 0.0);
  return bytes;
}

TEST_CASE("a .nl model reads the same in text and in each binary form") {
  const io::NlFile text = io::parse_nl("m.nl", small_text);
  CHECK(text.x0 == std::vector<double>{0.5});
  CHECK(text.options.values == std::vector<Index>{1, 1, 0});
  for (const std::string& form :
       {small_binary('b', false), small_binary('b', true), small_binary('z', false),
        "\xef\xbb\xbf" + replaced(small_text, "\n", "\r\n"), replaced(small_text, "\n", " \n\n\t"),
        replaced(small_text, "0 0.5", "0\t5D-1"), replaced(small_text, "b\n3", "b\n0 -inf Inf")}) {
    const io::NlFile other = io::parse_nl("m.nl", form);
    CHECK(other.image == text.image);
    CHECK(other.x0 == text.x0);
  }
}

TEST_CASE("a .nl file that is cut off anywhere is refused") {
  const std::string whole = GENERATE(rosenbrock_nl(), small_binary('b', false),
                                     replaced(rosenbrock_nl(), "\n1 0\n", "\n1 0.125\n"));
  REQUIRE(refused(whole).empty());
  CHECK_THAT(refused(""), ContainsSubstring("empty"));
  for (std::size_t size = 1; size < whole.size(); ++size) {
    CAPTURE(size);
    CHECK_THAT(refused(whole.substr(0, size)), ContainsSubstring("truncated"));
  }
}

TEST_CASE("a damaged .nl file is refused with the cause") {
  CHECK_THAT(refused("<html>\n"), ContainsSubstring("not an AMPL .nl file"));
  CHECK_THAT(refused("begin\n"), ContainsSubstring("not an AMPL .nl file"));
  CHECK(refused_with("v1\n", "v2\n") ==
        "m.nl: line 23: expected a variable from 0 to 1, found '2'");
  CHECK_THAT(refused_with("o2\n", "o99\n"), ContainsSubstring("o99"));
  CHECK_THAT(refused_with("o2\n", "o54\n2000000000\n"), ContainsSubstring("operands"));
  CHECK_THAT(refused_with("o2\n", "o16\n"), ContainsSubstring("start of a segment"));
  CHECK_THAT(refused_with("n100\n", ""), ContainsSubstring("expected an operator"));
  CHECK_THAT(refused_with("n100", "n1,5"), ContainsSubstring("decimal point"));
  CHECK_THAT(refused_with("n100", "n1 00"), ContainsSubstring("unexpected '00'"));
  CHECK_THAT(refused_with("\n1 0\n", "\n0 0\n"), ContainsSubstring("v0 comes twice"));
  CHECK_THAT(refused_with("\n1 1\n", "\n-1 1\n"), ContainsSubstring("a variable from 0 to 1"));
  CHECK_THAT(refused_with("O0 0", "O1 0"), ContainsSubstring("an objective from 0 to 0"));
  CHECK_THAT(refused_with("k1\n", "O0 0\nn0\nk1\n"), ContainsSubstring("a second 'O'"));
  CHECK_THAT(refused_with("b\n3\n3\n", ""), ContainsSubstring("no 'b' segment"));
  CHECK_THAT(refused_with(" 0 2 0\n", " 0 1 0\n"), ContainsSubstring("uses v1"));
  CHECK_THAT(refused_with(" 0 2 0\n", " 0 3 0\n"), ContainsSubstring("damaged header"));
  CHECK_THAT(refused_with(" 2 0 1", " 20000000 0 1"), ContainsSubstring("20000000 variables"));
  CHECK_THAT(refused_with(" 2 0 1", " 2000000000 0 1"), ContainsSubstring("the limit"));
  CHECK_THAT(refused(NlText{{1}, "v1", {"o41 v1"}}.text()), ContainsSubstring("before it is def"));
  CHECK_THAT(refused(replaced(NlText{{1}, "v1", {"v0", "v0"}}.text(), "V2", "V1")),
             ContainsSubstring("defined twice"));
}

TEST_CASE("each kind of bound is read, and crossed ones are refused") {
  using Values = std::vector<double>;
  const auto read = [](const std::string& bounds) {
    const auto file = io::parse_nl("m.nl", replaced(rosenbrock_nl(), "b\n3\n3\n", "b\n" + bounds));
    return std::pair(file.lower_bounds, file.upper_bounds);
  };
  CHECK(read("2 0\n4 1\n") == std::pair(Values{0, 1}, Values{HUGE_VAL, 1}));
  CHECK(read("0 -Infinity 5\n1 7\n") == std::pair(Values{-HUGE_VAL, -HUGE_VAL}, Values{5, 7}));
  CHECK_THAT(refused_with("b\n3\n", "b\n0 2 1\n"), ContainsSubstring("bounds of v0 are crossed"));
}

TEST_CASE("what arcqk does not support is refused by name and count") {
  CHECK_THAT(refused_with(" 2 0 1 0 0", " 2 3 1 0 0"), ContainsSubstring("3 constraints"));
  CHECK_THAT(refused_with(" 2 0 1 0 0", " 2 0 1 0 0 1"), ContainsSubstring("1 logical constraint"));
  CHECK_THAT(refused_with(" 0 0 0 0 0\t", " 1 0 0 0 1\t"),
             ContainsSubstring("2 integer variables"));
  CHECK_THAT(refused_with(" 0 0 0 1\n", " 0 1 0 1\n"), ContainsSubstring("1 imported function"));
  CHECK_THAT(refused_with(" 2 0 1 0 0", " 2 0 0 0 0"), ContainsSubstring("no objective"));
  CHECK_THAT(refused(NlText{{1}, "o64 2 n-1 n0 n1 v0"}.text()), ContainsSubstring("piecewise"));
}

TEST_CASE("nesting is read up to its limit and refused beyond") {
  const auto nested = [](Index depth) {
    return NlText{{1}, repeated("o16 ", depth) + "v0"}.text();
  };
  CHECK(io::parse_nl("m.nl", nested(io::max_expression_depth)).depth >= io::max_expression_depth);
  CHECK_THAT(refused(nested(io::max_expression_depth + 1)), ContainsSubstring("nested deeper"));
}

TEST_CASE("definitions that double at each step do not blow up the model") {
  NlText model{{1}, "v200"};
  for (int k = 0; k < 200; ++k) {
    const std::string last = " v" + std::to_string(k);
    model.definitions.push_back(std::string("o2").append(last).append(last));
  }
  CHECK(io::parse_nl("m.nl", model.text()).image.size() < 1 << 20);
}

}  // namespace
}  // namespace arcqk::test
