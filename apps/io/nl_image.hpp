// A checked model, written again for the AMPL Solver Library.
#pragma once

#include <optional>

#include "io/nl_expression.hpp"

namespace arcqk::io {

struct NlObjective {
  bool maximizes = false;
  std::vector<std::optional<double>> coefficients;  // of the linear part, one for each variable
  NlExpression expression;                          // the rest
  std::vector<NlExpression> definitions;            // each may use those before it
};

// Sets file.image and file.depth.
void write_image(const NlObjective& objective, NlFile& file);

}  // namespace arcqk::io
