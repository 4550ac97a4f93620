// arcqk inside a program that already uses OpenMP. With the openmp backend the solver and the
// callbacks share one pool of threads, where two pools would spin against each other.
//
// f = sum w_i cosh(x_i - t_i) has its minimum at x = t.
#include <arcqk/arcqk.hpp>

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <vector>

namespace {

constexpr int n = 200'000;

double weight(int i) { return 1 + i % 7; }
double target(int i) { return 0.5 * (i % 5); }

}  // namespace

int main() {
  std::vector<double> curvature(n);

  arcqk::Problem problem;
  problem.objective = [](arcqk::ConstVector x) {
    double f = 0;
#pragma omp parallel for reduction(+ : f)
    for (int i = 0; i < n; ++i) f += weight(i) * std::cosh(x[i] - target(i));
    return f;
  };
  problem.gradient = [](arcqk::ConstVector x, arcqk::Vector g) {
#pragma omp parallel for
    for (int i = 0; i < n; ++i) g[i] = weight(i) * std::sinh(x[i] - target(i));
  };
  problem.prepare = [&](arcqk::ConstVector x) {
#pragma omp parallel for
    for (int i = 0; i < n; ++i) curvature[i] = weight(i) * std::cosh(x[i] - target(i));
  };
  problem.hessian_product = [&](arcqk::ConstVector, arcqk::ConstVector v, arcqk::Vector product) {
#pragma omp parallel for
    for (int i = 0; i < n; ++i) product[i] = curvature[i] * v[i];
  };

  arcqk::Options options;
  options.backend = arcqk::Backend::openmp;
  options.threads = omp_get_max_threads();
  options.atol = 1e-7;
  options.rtol = 0;

  std::vector<double> x(n, 0.0);
  const arcqk::Summary summary = arcqk::minimize(problem, x, options);

  double error = 0;
  for (int i = 0; i < n; ++i) error = std::max(error, std::abs(x[i] - target(i)));
  std::cout << summary.message << "\nThe largest error is " << error << ", on " << summary.threads
            << " " << summary.backend << " threads.\n";
  return summary.converged() && error < 1e-6 ? 0 : 1;
}
