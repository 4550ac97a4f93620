// A sparse Hessian in C++: the shape of a loaded string whose tension grows with its slope.
//
// The heights x_0 .. x_(n-1) lie between two ends fixed at 0. With s_i the slope of link i,
// f = sum cosh(s_i) + load * sum x_i, whose minimiser has sinh(s_i) = load * (i - n / 2).
#include <arcqk/arcqk.hpp>

#include <cmath>
#include <iostream>
#include <vector>

namespace {

constexpr int n = 1000;
constexpr double load = 0.01;

// Link i joins the points i - 1 and i.
double slope(arcqk::ConstVector x, int i) { return (i < n ? x[i] : 0) - (i > 0 ? x[i - 1] : 0); }

}  // namespace

int main() {
  arcqk::Problem problem;
  problem.objective = [](arcqk::ConstVector x) {
    double f = std::cosh(slope(x, n));
    for (int i = 0; i < n; ++i) f += std::cosh(slope(x, i)) + load * x[i];
    return f;
  };
  problem.gradient = [](arcqk::ConstVector x, arcqk::Vector g) {
    for (int i = 0; i < n; ++i) g[i] = std::sinh(slope(x, i)) - std::sinh(slope(x, i + 1)) + load;
  };

  // One triangle is enough: here the diagonal, and then the entries below it.
  std::vector<int> rows;
  std::vector<int> columns;
  for (int below = 0; below < 2; ++below) {
    for (int i = below; i < n; ++i) {
      rows.push_back(i);
      columns.push_back(i - below);
    }
  }
  problem.hessian_pattern = arcqk::SparsePattern::triplets(n, n, rows, columns);
  problem.hessian_values = [](arcqk::ConstVector x, arcqk::Vector values) {
    for (int i = 0; i < n; ++i) values[i] = std::cosh(slope(x, i)) + std::cosh(slope(x, i + 1));
    for (int i = 1; i < n; ++i) values[n + i - 1] = -std::cosh(slope(x, i));
  };

  arcqk::Options options;
  options.atol = 1e-9;
  options.rtol = 0;
  options.on_iteration = [](const arcqk::Iteration& iteration) {
    std::cout << iteration.iterations << ": |g| = " << iteration.gradient_norm << '\n';
    return arcqk::Action::proceed;
  };

  std::vector<double> x(n, 0.0);
  const arcqk::Summary summary = arcqk::minimize(problem, x, options);

  const double error = std::abs(slope(x, 0) - std::asinh(-load * n / 2));
  std::cout << summary.message << "\nThe first slope is off by " << error << ".\n";
  return summary.converged() && error < 1e-6 ? 0 : 1;
}
