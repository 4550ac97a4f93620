#include "dirichlet.hpp"

#include "minimize/leg.hpp"

namespace arcqk::petsc {
namespace {

// A Dirichlet row is linear, so its own Newton step leaves at most this share of its residual. The
// margin is wide because a shell matrix's diagonal is less exact than rounding.
constexpr double linear_share = 1e-3;

// Rounding explains a miss by this share of an unknown.
constexpr double row_rounding = 1e-14;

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
  const std::vector<double> first = (problem.inspect_jacobian(x), problem.residual(x));
  const std::vector<double> start = with_dirichlet_values(problem, x);
  std::vector<double> step(x.size());
  std::ranges::transform(start, x, step.begin(), std::minus());
  if (!(problem.norm(step) > 0)) return {};

  // The other unknowns minimise the quadratic model whose gradient is F, linearised at x.
  MatHessian& hessian = problem.hessian;
  std::vector<double> product(x.size());
  hessian.multiply_as_given(step, product);
  const auto as_slopes = [&](std::vector<double> residual) {
    for (std::size_t i = 0; i < x.size(); ++i) residual[i] *= step[i] != 0 ? 0 : hessian.sign(i);
    problem.domain.null_space.remove_from(residual);
    return residual;
  };
  std::ranges::transform(product, first, product.begin(), std::plus());
  const std::vector<double> slopes = as_slopes(product);
  Index products = 0;
  const auto minimize = [&](const Problem& model, Vector y, const Options& options) {
    Summary summary = plug_in.solver_with(options).minimize(model, y);
    products += summary.hessian_products;
    return summary;
  };
  travel::Responder respond{problem.domain.with(Problem()),
                            [&](ConstVector v, Vector w) { hessian.multiply(v, w); },
                            minimize,
                            [&](ConstVector a, ConstVector b) { return problem.dot(a, b); },
                            plug_in.options,
                            start};
  hessian.describe(respond.model, [](ConstVector /*x*/) {});
  const auto answer = respond(slopes, travel::response_tolerance);
  std::vector<double> end = answer.value_or(start);
  const travel::Leg leg{[&](ConstVector v) { return problem.norm(v); },
                        [&](ConstVector at) { return as_slopes(problem.residual(at)); },
                        as_slopes(first), problem.norm(slopes), answer ? &respond : nullptr};
  const std::optional<double> share = leg.shorten(x, end, 1);
  if (!share) return {};
  return DirichletStep{std::move(end), *share == 1, products};
}

}  // namespace arcqk::petsc
