#include <arcqk/environment.hpp>

#include <iomanip>
#include <iostream>

#include "cli/json.hpp"
#include "commands.hpp"
#include "io/input.hpp"

namespace arcqk::program {
namespace {

std::ostream& row(const std::string& name) {
  return std::cout << std::left << std::setw(15) << name << ' ';
}

void print_text(const std::vector<Setting>& settings) {
  row("version") << version() << '\n';
  for (const Setting& setting : settings) {
    row(setting.name) << setting.value << " (" << setting.source << ")\n";
  }
  std::string targets;
  for (const std::string& target : simd_targets()) targets += (targets.empty() ? "" : " ") + target;
  row("simd targets") << targets << '\n';
}

void print_record(const std::vector<Setting>& settings) {
  std::vector<cli::Record> records;
  records.reserve(settings.size());
  for (const Setting& setting : settings) {
    records.push_back(
        {{"name", setting.name}, {"value", setting.value}, {"source", setting.source}});
  }
  cli::print_json({{"version", std::string(version())},
                   {"settings", records},
                   {"simd_targets", simd_targets()}});
}

}  // namespace

int info(int argc, const char* const* argv) {
  const std::string usage = "arcqk info [--json]";
  bool json = false;
  for (const std::string_view argument : std::span(argv + 1, argv + argc)) {
    if (argument == "--help" || argument == "-h") {
      std::cout << "Prints the version, the settings in force and where each came from.\n\nUsage: "
                << usage << '\n';
      return 0;
    }
    if (argument != "--json") {
      throw std::invalid_argument("unknown option " + io::quote(argument) + "; usage: " + usage);
    }
    json = true;
  }
  (json ? print_record : print_text)(environment_settings());
  return 0;
}

}  // namespace arcqk::program
