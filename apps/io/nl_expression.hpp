// The expressions of a .nl file, checked and rewritten in binary form.
#pragma once

#include <array>
#include <bit>

#include "io/nl_source.hpp"

namespace arcqk::io {

// Appends a key and numbers as a binary .nl file holds them.
template <class... Fields>
void append_record(std::string& image, Fields... fields) {
  const auto append = [&](auto field) {
    const auto bytes = std::bit_cast<std::array<char, sizeof(field)>>(field);
    image.append(bytes.data(), bytes.size());
  };
  (append(fields), ...);
}

// The operators that rewriting adds.
enum class NlOperator : std::int32_t {
  plus = 0,
  times = 2,
  negation = 16,
  not_equal = 30,
  if_then_else = 35,
  sum = 54,
};

struct NlMention {
  std::int32_t variable;  // in the new numbering
  std::size_t position;   // in the image
};

struct NlExpression {
  std::string image;  // without the variables
  std::vector<NlMention> mentions;
  Index depth = 0;

  void append_variable(std::int32_t variable) { mentions.push_back({variable, image.size()}); }
};

// Numbers the defined variables anew, in the order of their definitions, after the model's own.
class NlVariables {
 public:
  explicit NlVariables(const NlHeader& header);

  // Reads a variable's number and returns its new one. Fails if it is not defined yet.
  std::int32_t read(NlSource& source) const;

  // Gives this defined variable the next number. Fails if it has one.
  void define(const NlSource& source, Index variable);

 private:
  Index own_count_;
  std::int32_t next_;
  std::vector<std::int32_t> numbers_;  // of the defined variables; -1 until they are defined
};

// Moves to the next record, which must be there.
void need_record(NlSource& source);

// Reads one tree, without recursion, and appends it to `expression`.
void read_expression(NlSource& source, const NlVariables& variables, NlExpression& expression);

}  // namespace arcqk::io
