// AMPL's .nl files (D. M. Gay, "Writing .nl Files"), checked before the AMPL Solver Library sees
// them: it trusts its input, and crashes, exits or computes wrong gradients on a damaged file.
#pragma once

#include <arcqk/view.hpp>

#include <filesystem>
#include <string>
#include <vector>

namespace arcqk::io {

// Some modelling tools write a sum of k terms as k nested additions.
inline constexpr Index max_expression_depth = 200'000;

// The library keeps sizes in bytes in 32 bits, and spends up to 80 bytes on a variable.
inline constexpr Index max_nl_variables = 25'000'000;

// What a .sol file must repeat of the first line of its .nl file.
struct AmplOptions {
  std::vector<Index> values;
  double bound_tolerance = 0;  // present if has_bound_tolerance()

  [[nodiscard]] bool has_bound_tolerance() const { return values.size() > 1 && values[1] == 3; }
};

struct NlFile {
  std::string name;
  AmplOptions options;
  std::vector<double> x0;
  bool maximizes = false;
  Index depth = 0;  // of the deepest expression

  // A well-formed binary .nl file that minimises the first objective, or its negative.
  std::string image;

  std::vector<double> lower_bounds{};  // infinite for a free side
  std::vector<double> upper_bounds{};
};

// Reads a text or binary file. Throws FileError if it is damaged, or if the model has constraints,
// integer variables or imported functions.
NlFile read_nl(const std::filesystem::path& path);
NlFile parse_nl(const std::string& name, std::string bytes);

}  // namespace arcqk::io
