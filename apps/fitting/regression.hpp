// A nonlinear regression in the format of NIST's Statistical Reference Datasets.
//
// The model is read from the file's own formula, so any data in that format will do. The certified
// values are passed over.
#pragma once

#include <arcqk/problem.hpp>

#include <array>

#include "fitting/formula.hpp"
#include "io/text_reader.hpp"

namespace arcqk::fitting {

struct Regression {
  static constexpr std::size_t most_names = 1000;  // parameters, constants and columns together

  std::vector<std::string> parameter_names;
  std::array<std::vector<double>, 2> starts;  // the second may be empty
  std::vector<double> constants;
  Index column_count = 0;
  std::vector<double> data;  // row after row
  Formula residual;          // of the parameters, then the constants, then one row of the data

  // A column of that name that the formula leaves alone holds the data's standard deviations.
  std::optional<Index> sigma_column{};
  [[nodiscard]] double sigma(Index row) const {
    return sigma_column ? data[row * column_count + *sigma_column] : 1;
  }

  // The problem refers to this regression, which must outlive it and stay where it is.
  [[nodiscard]] LeastSquaresProblem problem();
};

// Throws io::FileError.
Regression read_regression(io::TextReader& reader);

}  // namespace arcqk::fitting
