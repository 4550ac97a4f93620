// Fits one of NIST's nonlinear regressions, or any data and formula in their format.
#include <arcqk/covariance.hpp>

#include <algorithm>
#include <cmath>
#include <ostream>

#include "cli/command.hpp"
#include "cli/display.hpp"
#include "fitting/regression.hpp"

namespace {

using namespace arcqk;

// A fit that has ended where the model is not finite has no errors, but is still reported.
Covariance spread_of(const LeastSquaresProblem& problem, ConstVector x, const Options& options) {
  try {
    return covariance(problem, x, {.errors_only = true}, options);
  } catch (const std::invalid_argument&) {
    Covariance none;
    none.standard_errors.assign(x.size(), NAN);
    return none;
  }
}

void print(std::ostream& out, const std::vector<std::string>& names, ConstVector x,
           const Covariance& spread) {
  out << '\n';
  for (std::size_t i = 0; i < x.size(); ++i) {
    out << names[i] << " = " << io::format_number(x[i]);
    if (std::isfinite(spread.standard_errors[i]))
      out << " +- " << cli::scientific(spread.standard_errors[i], 5);
    if (std::ranges::count(spread.undetermined, static_cast<Index>(i)) > 0)
      out << " (not determined by the data)";
    out << '\n';
  }
}

}  // namespace

int main(int argc, char** argv) {
  cli::MinimizeCommand command(
      "nist_fit", "Fits the model in a nonlinear regression file of NIST's to the data in it.");
  std::string file;
  std::string start = "1";
  command.add_required("FILE", file, "The formula, starting values and data, in NIST's format");
  command.add("--start", start, "Which of the file's starting points to use: 1 (default) or 2");
  return command.run(argc, argv, [&] {
    if (start != "1" && start != "2") {
      throw std::invalid_argument("--start takes 1 or 2, not " + io::quote(start));
    }
    io::TextReader reader(file);
    fitting::Regression regression = fitting::read_regression(reader);
    std::vector<double> x = regression.starts[start == "1" ? 0 : 1];
    if (x.empty())
      throw std::invalid_argument(file + ": not every parameter has a second starting value");
    const LeastSquaresProblem& problem = regression.problem;
    command.on_result = [&](cli::Record& json) {
      const Covariance spread = spread_of(problem, x, command.options());
      json.push_back({"parameter_names", regression.parameter_names});
      json.push_back({"parameters", x});
      json.push_back({"standard_errors", spread.standard_errors});
      if (!command.json()) print(command.out(), regression.parameter_names, x, spread);
    };
    return command.minimize(problem, x);
  });
}
