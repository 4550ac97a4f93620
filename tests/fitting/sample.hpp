#pragma once

#include <fstream>
#include <sstream>

#include "io/text_reader.hpp"

namespace arcqk::test {

// A sample file, with the first `from` in it replaced.
inline io::TextReader sample(const std::string& name, const std::string& from = "",
                             const std::string& to = "") {
  std::ostringstream content;
  content << std::ifstream(SAMPLES "/" + name).rdbuf();
  std::string text = content.str();
  return {name, text.replace(text.find(from), from.size(), to)};
}

}  // namespace arcqk::test
