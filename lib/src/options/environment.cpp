// The environment variables, as defaults for the options.
#include <arcqk/abi.hpp>
#include <arcqk/environment.hpp>

#include <cstdlib>

#include "base/text.hpp"
#include "kernels/kernels.hpp"
#include "options/option_table.hpp"
#include "options/option_values.hpp"
#include "parallel/cores.hpp"

namespace arcqk {
namespace {

std::string_view variable(const char* name) {
  const char* text = std::getenv(name);
  const std::string_view value = text != nullptr ? text : "";
  const auto first = value.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return value.substr(first, value.find_last_not_of(" \t") + 1 - first);
}

// Applies the variables from the weakest to the strongest, and calls note(option, variable).
template <class Note>
void apply_environment(Options& options, const Note& note) {
  // This one belongs to OpenMP, so a value that makes no sense is not ours to refuse.
  const std::string_view levels = variable("OMP_NUM_THREADS");
  if (!levels.empty() &&
      find_option("threads").read(options, levels.substr(0, levels.find_first_of(", ")))) {
    note("threads", "OMP_NUM_THREADS");
  }

  // A variable without an option of its own holds a list of them.
  constexpr std::array<std::array<const char*, 2>, 4> variables{{{"ARCQK_OPTIONS", nullptr},
                                                                 {"ARCQK_NUM_THREADS", "threads"},
                                                                 {"ARCQK_BACKEND", "backend"},
                                                                 {"ARCQK_SIMD", "simd"}}};
  for (const auto& entry : variables) {
    const std::string_view value = variable(entry[0]);
    if (value.empty()) continue;
    const auto apply = [&](std::string_view name, std::string_view word) {
      options.set(name, word);
      note(find_option(name).name, entry[0]);
    };
    try {
      entry[1] != nullptr ? apply(entry[1], value) : split_settings(value, apply);
    } catch (const std::invalid_argument& error) {
      refuse("environment variable ", entry[0], ": ", error.what());
    }
  }
}

}  // namespace

Options::Options() {
  apply_environment(*this, [](std::string_view /*option*/, const char* /*variable*/) {});
}

std::string_view version() { return ARCQK_VERSION; }

void detail::recompile_against_this_arcqk(StructSizes /*sizes*/) {}

std::vector<std::string> simd_targets() {
  std::vector<std::string> names;
  for (const Kernels* kernels : supported_kernels()) names.emplace_back(kernels->name);
  return names;
}

std::vector<Setting> environment_settings() {
  std::vector<Setting> settings{
      {"threads", "", "default"}, {"backend", "", "default"}, {"simd", "", "default"}};
  Options options = Options::built_in();
  apply_environment(options, [&](std::string_view name, const char* source) {
    auto known = std::find_if(settings.begin(), settings.end(),
                              [&](const Setting& s) { return s.name == name; });
    if (known == settings.end()) known = settings.insert(known, {std::string(name), "", ""});
    known->source = source;
  });
  if (options.threads == 0) {
    const CoreCount cores = default_threads(options.backend);
    options.threads = cores.count;
    settings.front().source = cores.source;
  }
  options.simd = find_kernels(options.simd)->name;
  for (Setting& setting : settings) setting.value = options.get(setting.name);
  return settings;
}

}  // namespace arcqk
