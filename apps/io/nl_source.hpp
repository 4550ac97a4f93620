// The header of a .nl file, and the keys and numbers after it, from text or binary alike.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>

#include "io/nl_file.hpp"
#include "io/text_reader.hpp"

namespace arcqk::io {

// The format's integers have 32 bits.
inline constexpr Index max_int = std::numeric_limits<std::int32_t>::max();

struct NlHeader {
  AmplOptions options;
  Index variables = 0;
  Index nonlinear_variables = 0;  // they come first
  Index defined_variables = 0;
  Index objectives = 0;
  Index gradient_entries = 0;  // over all objectives
};

// A record is a line of a text file. Errors are FileError, with the line or the byte.
class NlSource {
 public:
  NlSource() = default;
  NlSource(const NlSource&) = delete;
  NlSource& operator=(const NlSource&) = delete;
  virtual ~NlSource() = default;

  // Moves to the next record. Returns false at the end of the file.
  virtual bool next_record() = 0;

  // The character that starts a segment, a node or a bound.
  virtual char key() = 0;

  virtual Index integer(std::string_view what, Index minimum, Index maximum) = 0;
  virtual Index operator_code() = 0;
  virtual double short_number() = 0;
  virtual double number(std::string_view what) = 0;

  // Like number(), but may be infinite.
  virtual double bound() = 0;

  virtual void skip_name() = 0;

  [[nodiscard]] virtual Index bytes_left() const = 0;
  [[noreturn]] void fail(const std::string& cause) const { throw FileError(place() + cause); }

 private:
  // How a message starts.
  [[nodiscard]] virtual std::string place() const = 0;
};

// Reads the header and returns the rest. Refuses a model whose header shows it to be unsupported.
std::unique_ptr<NlSource> open_nl(const std::string& name, std::string bytes, NlHeader& header);

// "1 constraint", "2 constraints".
std::string counted(Index count, const std::string& noun);

// Refuses a model that has these things.
[[noreturn]] void refuse_model(const std::string& name, const std::string& things,
                               const char* hint = "");

}  // namespace arcqk::io
