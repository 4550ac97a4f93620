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

inline constexpr std::int32_t negation_operator = 16;

struct NlExpression {
  std::string image;
  std::vector<std::int32_t> variables;  // each mention, in the new numbering
  Index depth = 0;
};

// The library evaluates defined variables in the order of their numbers, so they are numbered anew
// in the order of their definitions. The model's own variables keep their numbers.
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
