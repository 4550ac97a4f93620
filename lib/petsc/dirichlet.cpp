#include "dirichlet.hpp"

namespace arcqk::petsc {
namespace {

// A Dirichlet row is linear, so its own Newton step leaves at most this share of its residual. The
// margin is wide because a shell matrix's diagonal is less exact than rounding.
constexpr double linear_share = 1e-3;

// Rounding explains a miss by this share of an unknown.
constexpr double row_rounding = 1e-14;

// The other unknowns' step needs this relative residual, in so many iterations.
constexpr double response_tolerance = 1e-4;
constexpr Index most_iterations = 12;

constexpr int most_halvings = 20;

// x with its Dirichlet values, which a Newton step in each row that is diagonal finds.
std::vector<double> with_dirichlet_values(SnesProblem& problem, ConstVector x) {
  const Inspection& rows = problem.inspect_jacobian(x);
  const std::vector<double> before = problem.residual(x);
  std::vector<double> moved(x.begin(), x.end());
  // Among uncoupled equations, Newton's step in a concave one would lead to a maximum.
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (rows.is_dirichlet[i] != 0 &&
        (rows.has_coupled_rows || problem.hessian.sign(i) * rows.diagonal[i] > 0) &&
        std::abs(before[i]) > row_rounding * std::abs(rows.diagonal[i] * x[i]))
      moved[i] -= before[i] / rows.diagonal[i];
  }
  moved = problem.domain.inside(std::move(moved));
  const std::vector<double>& after = problem.residual(moved);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double allowed =
        linear_share * std::abs(before[i]) + row_rounding * std::abs(rows.diagonal[i] * x[i]);
    if (std::isfinite(after[i]) && std::abs(after[i]) > allowed) moved[i] = x[i];
  }
  return moved;
}

}  // namespace

std::optional<DirichletStep> step_to_dirichlet_values(SnesProblem& problem, PlugIn& plug_in,
                                                      ConstVector x) {
  std::vector<double> slopes = (problem.inspect_jacobian(x), problem.residual(x));
  const std::vector<double> start = with_dirichlet_values(problem, x);
  std::vector<double> step(x.size());
  std::ranges::transform(start, x, step.begin(), std::minus());
  if (!(problem.norm(step) > 0)) return {};

  // The other unknowns minimise the quadratic model whose gradient is F, linearised at x.
  MatHessian& hessian = problem.hessian;
  std::vector<double> product(x.size());
  hessian.multiply_as_given(step, product);
  for (std::size_t i = 0; i < x.size(); ++i)
    slopes[i] = step[i] != 0 ? 0 : hessian.sign(i) * (slopes[i] + product[i]);
  problem.domain.null_space.remove_from(slopes);
  Problem model = problem.domain.with(Problem());
  model.objective_and_gradient = [&](ConstVector at, Vector gradient) {
    std::ranges::transform(at, start, step.begin(), std::minus());
    hessian.multiply(step, product);
    double f = 0;
    for (std::size_t i = 0; i < at.size(); ++i) {
      gradient[i] = slopes[i] + product[i];
      f += step[i] * (slopes[i] + product[i] / 2);
    }
    return f;
  };
  hessian.describe(model, [](ConstVector /*x*/) {});
  Options options = plug_in.options;
  options.atol = 0;
  options.rtol = response_tolerance;
  options.gtol.reset();
  options.second_order = false;
  options.max_iterations = most_iterations;
  DirichletStep result{start, true, 0};
  const Summary& summary = plug_in.solver_with(options).minimize(model, result.x);
  result.products = summary.hessian_products;
  if (!summary.converged()) result.x = start;  // the Jacobian is not positive definite

  for (int halvings = 0; !std::isfinite(problem.norm(problem.residual(result.x))); ++halvings) {
    if (halvings == most_halvings) return {};
    std::ranges::transform(result.x, x, result.x.begin(),
                           [](double a, double b) { return (a + b) / 2; });
    result.is_whole = false;
  }
  return result;
}

}  // namespace arcqk::petsc
