// What this build, this machine and the environment variables amount to.
#pragma once

#include <arcqk/export.h>

#include <string>
#include <string_view>
#include <vector>

namespace arcqk {

/// The library's version, as "major.minor.patch". The text lives as long as the program.
ARCQK_API std::string_view version();

/// The instruction sets that this build can use on this processor, best first, ending in "scalar".
ARCQK_API std::vector<std::string> simd_targets();

/// A value in force, and where it came from.
struct Setting {
  std::string name;    ///< an option's name
  std::string value;   ///< with "auto" and 0 threads resolved
  std::string source;  ///< a variable's name, "default", or what gave the number of threads
};

/// The threads, backend and simd that default Options lead to, then every other option that
/// ARCQK_OPTIONS sets. Throws like Options().
ARCQK_API std::vector<Setting> environment_settings();

}  // namespace arcqk
