#include <arcqk/options.hpp>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "options/option_table.hpp"

namespace arcqk {
namespace {

[[noreturn]] void refuse_value(const OptionRow& option, std::string_view value) {
  refuse("option ", option.name, " is '", value, "'; it must be ", option.values);
}

}  // namespace

void Options::set(std::string_view name, std::string_view value) {
  const OptionRow& option = find_option(name);
  if (!option.read(*this, plain_spelling(value))) refuse_value(option, value);
}

void Options::parse(std::string_view settings) {
  Options changed = *this;
  split_settings(settings, [&](auto name, auto value) { changed.set(name, value); });
  *this = std::move(changed);
}

std::string Options::get(std::string_view name) const { return find_option(name).write(*this); }

void Options::validate() const {
  for (const OptionRow& option : option_table()) {
    if (!option.is_valid(*this)) refuse_value(option, option.write(*this));
  }
}

Options Options::built_in() { return Options(WithoutEnvironment()); }

std::vector<OptionDescription> describe_options() {
  const Options defaults = Options::built_in();
  std::vector<OptionDescription> all;
  for (const OptionRow& option : option_table()) {
    all.push_back(
        {option.name, option.values, option.write(defaults), option.help, option.is_switch});
  }
  return all;
}

}  // namespace arcqk
