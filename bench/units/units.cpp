// Solves a model or a fit in five systems of units, and again from each answer. For run.py.
#include <arcqk/arcqk.hpp>

#include <algorithm>
#include <iomanip>
#include <iostream>

#include "fitting/regression.hpp"
#include "problems/nl_model.hpp"
#include "units/rescaled.hpp"

namespace {

using namespace arcqk;

// Prints a line for each system: both statuses, f at the start and after both solves, and the
// distance of the answer from that in the original units, over that one's length.
template <class AnyProblem>
void solve_in_all_units(const AnyProblem& problem, ConstVector start) {
  std::vector<double> first;
  for (const problems::Units units :
       {problems::Units{}, {1e-20, 1}, {1e20, 1}, {1, 1e-10}, {1, 1e10}}) {
    const AnyProblem scaled = rescaled(problem, units);
    std::vector<double> x(start.begin(), start.end());
    for (double& entry : x) entry *= units.x_unit;
    const Summary once = minimize(scaled, x);
    const std::vector<double> answer = units.original(x);
    const Summary twice = once.converged() ? minimize(scaled, x) : once;
    if (first.empty()) first = answer;
    double distance = 0;
    double size = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      distance = std::hypot(distance, answer[i] - first[i]);
      size = std::hypot(size, std::max(std::abs(first[i]), 1e-8 * std::abs(start[i])));
    }
    std::cout << std::setprecision(17) << to_string(once.status) << ' ' << to_string(twice.status)
              << ' ' << once.initial_objective / units.f_unit << ' '
              << once.objective / units.f_unit << ' ' << twice.objective / units.f_unit << ' '
              << (distance == 0 ? 0 : distance / size) << '\n';
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2 && argc != 3)
    throw std::invalid_argument("usage: arcqk_units MODEL.nl | NIST.dat 1|2");
  if (argc == 2) {
    const problems::Model model = problems::load_nl(argv[1], Options());
    solve_in_all_units(model.problem, model.x0);
  } else {
    io::TextReader reader(argv[1]);
    fitting::Regression regression = fitting::read_regression(reader);
    solve_in_all_units(regression.problem, regression.starts[argv[2] == std::string("1") ? 0 : 1]);
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
