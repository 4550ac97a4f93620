// Fits one of NIST's nonlinear regressions, or any data and formula in their format.
#include <ostream>

#include "cli/command.hpp"
#include "fitting/regression.hpp"

int main(int argc, char** argv) {
  using namespace arcqk;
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
    const int status = command.minimize(regression.problem(), x);
    if (!command.json()) {
      command.out() << '\n';
      for (std::size_t i = 0; i < x.size(); ++i) {
        command.out() << regression.parameter_names[i] << " = " << io::format_number(x[i]) << '\n';
      }
    }
    return status;
  });
}
