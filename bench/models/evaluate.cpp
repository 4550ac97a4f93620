// Evaluates a model, so that a solve can be checked without trusting the solver.
#include <iomanip>
#include <iostream>

#include "cutest/cutest_model.hpp"
#include "io/matrix_market.hpp"
#include "io/vector_file.hpp"
#include "problems/bounds.hpp"
#include "problems/nl_model.hpp"

namespace {

void print_values(const arcqk::problems::Model& model, arcqk::ConstVector x) {
  std::cout << std::setprecision(17) << model.problem.objective(x) << ' '
            << arcqk::problems::free_gradient_norm(model.problem, x) << '\n';
}

}  // namespace

int main(int argc, char** argv) try {
  using namespace arcqk;
  if (argc != 3) {
    throw std::invalid_argument(
        "usage: arcqk_evaluate MODEL.nl|CUTEST_FOLDER X.mtx\n"
        "Prints f and the gradient's norm at the model's start, then at X. A model that maximises\n"
        "has its f negated.");
  }
  Options gradients_only;
  gradients_only.hessian = Hessian::fd;
  const std::filesystem::path path = argv[1];
  const problems::Model model = is_directory(path) ? problems::load_cutest(path, gradients_only)
                                                   : problems::load_nl(path, gradients_only);
  const std::vector<double> x = io::read_vector(argv[2], std::ssize(model.x0));
  if (x != problems::inside(model.problem, x))
    throw std::invalid_argument("X is outside the bounds");
  print_values(model, problems::inside(model.problem, model.x0));
  print_values(model, x);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
