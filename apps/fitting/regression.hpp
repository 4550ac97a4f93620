// A nonlinear regression in the format of NIST's Statistical Reference Datasets.
//
// The model is read from the file's own formula, so any data in that format will do. The certified
// values are passed over.
#pragma once

#include <arcqk/problem.hpp>

#include <array>

#include "io/text_reader.hpp"

namespace arcqk::fitting {

struct Regression {
  static constexpr std::size_t most_names = 1000;  // parameters, constants and columns together

  std::vector<std::string> parameter_names;
  std::array<std::vector<double>, 2> starts;  // the second may be empty

  // A column "sigma" that the formula leaves alone holds the data's standard deviations, and
  // divides the residuals.
  LeastSquaresProblem problem;
};

// Throws io::FileError.
Regression read_regression(io::TextReader& reader);

}  // namespace arcqk::fitting
