// The one table behind parsing, validation, help texts, the C interface and the reference page.
#pragma once

#include <arcqk/options.hpp>

#include <span>

namespace arcqk {

struct OptionRow {
  std::string name;
  std::string values;  // the rule, as it completes "it must be ..."
  std::string help;
  bool is_switch;

  // Stores a value, or returns false, without a change, if it breaks the rule.
  std::function<bool(Options&, std::string_view)> read;
  std::function<std::string(const Options&)> write;
  std::function<bool(const Options&)> is_valid;
};

std::span<const OptionRow> option_table();

// Refuses an unknown name. Letter case does not matter, and '_' stands for '-'.
const OptionRow& find_option(std::string_view name);

// Calls visit(name, value) for each "name=value" or lone switch in a list, and refuses any other
// word.
void split_settings(std::string_view settings,
                    const std::function<void(std::string_view, std::string_view)>& visit);

}  // namespace arcqk
