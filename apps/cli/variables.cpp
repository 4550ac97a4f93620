#include "cli/variables.hpp"

#include <unistd.h>
#include <arcqk/options.hpp>

#include <iostream>
#include <utility>

#include "base/spelling.hpp"

namespace arcqk::cli {
namespace {

// For a name without its prefix. Hosts may have variables of their own, so "" is for those too.
std::string meant_by(const std::string& name) {
  const std::string variable = nearest_name(name, {"OPTIONS", "NUM_THREADS", "BACKEND", "SIMD"});
  if (variable == name || name == "TEST_DATA") return "";
  if (!variable.empty()) return "ARCQK_" + variable;
  std::vector<std::string> options;
  for (const OptionDescription& option : describe_options()) options.push_back(option.name);
  const std::string option = nearest_name(name, options);
  if (option == "threads") return "ARCQK_NUM_THREADS";
  const bool is_near = edit_distance(plain_spelling(name), option) <= name.size() / 4;
  return !is_near ? "" : "ARCQK_OPTIONS=" + option + "=...";
}

}  // namespace

void warn_of_unknown_variables(const std::string& program) {
  static bool has_warned = false;
  if (std::exchange(has_warned, true)) return;
  constexpr std::string_view prefix = "ARCQK_";
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    if (!text.starts_with(prefix)) continue;
    const std::string name(text.substr(prefix.size(), text.find('=') - prefix.size()));
    const std::string meant = meant_by(name);
    if (!meant.empty())
      std::cerr << program << ": " << prefix << name << " is ignored; did you mean " << meant
                << "?\n";
  }
}

}  // namespace arcqk::cli
