#include <arcqk/derivative_check.hpp>
#include <arcqk/solver.hpp>

#include <algorithm>

#include "c/boundary.hpp"
#include "c/formulas.hpp"
#include "c/report.hpp"

using arcqk::c::array;
using arcqk::c::hand_out;
using arcqk::c::required;

struct arcqk_solver {
  explicit arcqk_solver(const arcqk_options* given)
      : options(arcqk::c::copy_or_defaults(given)), solver(options.settings) {}

  arcqk_options options;
  arcqk::Solver solver;
  arcqk::Summary summary;
  arcqk_report summary_report;
  arcqk::DerivativeReport check;
  arcqk_report check_report;
  arcqk::Covariance covariance;
  arcqk_report covariance_report;
};

arcqk_error arcqk_solver_create(const arcqk_options* options, arcqk_solver** solver) {
  return hand_out(solver, [&] { return new arcqk_solver(options); });
}

void arcqk_solver_destroy(arcqk_solver* solver) { delete solver; }

arcqk_error arcqk_minimize(arcqk_solver* solver, const arcqk_problem* problem, double* x,
                           const arcqk_report** summary) {
  return hand_out(summary, [&] {
    required(solver, "solver");
    const arcqk::Vector point = array(x, required(problem, "problem")->n, "x");
    const auto by_callbacks = [&](const auto& callbacks) {
      return solver->solver.minimize(callbacks, point);
    };
    solver->summary =
        (problem->formulas ? arcqk::c::minimize_formulas(solver->solver, *problem, point)
                           : std::visit(by_callbacks, problem->callbacks));
    solver->summary_report.assign(solver->summary);
    return &solver->summary_report;
  });
}

arcqk_error arcqk_check_derivatives(arcqk_solver* solver, const arcqk_problem* problem,
                                    const double* x, const arcqk_report** report) {
  return hand_out(report, [&] {
    const arcqk::Options& options = required(solver, "solver")->options.settings;
    const arcqk::ConstVector point = array(x, required(problem, "problem")->n, "x");
    solver->check = std::visit(
        [&](const auto& callbacks) { return arcqk::check_derivatives(callbacks, point, options); },
        arcqk::c::WholeProblem(*problem, point).callbacks);
    solver->check_report.assign(solver->check);
    return &solver->check_report;
  });
}

arcqk_error arcqk_covariance(arcqk_solver* solver, const arcqk_problem* problem, const double* x,
                             arcqk_index count, const arcqk_index* parameters, int absolute_sigma,
                             double* standard_errors, double* matrix, const arcqk_report** report) {
  return hand_out(report, [&] {
    const arcqk::ConstVector point = array(x, required(problem, "problem")->n, "x");
    const arcqk::c::WholeProblem whole(*problem, point);
    const auto* fit = std::get_if<arcqk::LeastSquaresProblem>(&whole.callbacks);
    if (fit == nullptr)
      throw std::invalid_argument("only a least-squares problem has a covariance");
    if (parameters != nullptr && count == 0)
      throw std::invalid_argument("count is 0; for all parameters, pass NULL");
    const auto chosen = array(parameters, parameters != nullptr ? count : 0, "parameters");
    const auto errors =
        array(standard_errors, parameters != nullptr ? count : problem->n, "standard_errors");
    const arcqk::Options& options = required(solver, "solver")->options.settings;
    solver->covariance = arcqk::covariance(
        *fit, point, {{chosen.begin(), chosen.end()}, matrix == nullptr, absolute_sigma != 0},
        options);
    std::ranges::copy(solver->covariance.standard_errors, errors.begin());
    std::ranges::copy(solver->covariance.matrix, matrix);
    solver->covariance_report.assign(solver->covariance);
    return &solver->covariance_report;
  });
}
