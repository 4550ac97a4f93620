#include <arcqk/derivative_check.hpp>
#include <arcqk/solver.hpp>

#include <algorithm>

#include "c/boundary.hpp"
#include "c/lent_views.hpp"
#include "c/report.hpp"

using arcqk::c::array;
using arcqk::c::guarded;
using arcqk::c::hand_out;
using arcqk::c::required;

struct arcqk_solver {
  explicit arcqk_solver(const arcqk_options* given)
      : options(arcqk::c::copy_or_defaults(given)), solver(options.settings) {}

  void replace_options(arcqk_options changed) {
    if (calls_under_way > 0)
      throw std::invalid_argument("a solver's options cannot be changed inside its callbacks");
    solver.set_options(changed.settings);
    options = std::move(changed);
  }

  // Hands out the report that `work` returns. Any callback of the user's may run meanwhile.
  template <class Work>
  static arcqk_error run(arcqk_solver* self, const arcqk_report** report, const Work& work) {
    return hand_out(report, [&] {
      ++required(self, "solver")->calls_under_way;
      const arcqk::AtExit finish([&] { --self->calls_under_way; });
      return work();
    });
  }

  arcqk_options options;
  arcqk::Solver solver;
  int calls_under_way = 0;
  arcqk::Summary summary;
  arcqk_report summary_report;
  arcqk::DerivativeReport check;
  arcqk_report check_report;
  arcqk::Covariance covariance;
  arcqk_report covariance_report;
  arcqk_report mode_report;
};

arcqk_error arcqk_solver_create(const arcqk_options* options, arcqk_solver** solver) {
  return hand_out(solver, [&] { return new arcqk_solver(options); });
}

void arcqk_solver_destroy(arcqk_solver* solver) { delete solver; }

arcqk_error arcqk_solver_set_options(arcqk_solver* solver, const arcqk_options* options) {
  return guarded(
      [&] { required(solver, "solver")->replace_options(arcqk::c::copy_or_defaults(options)); });
}

arcqk_error arcqk_solver_parse_options(arcqk_solver* solver, const char* settings) {
  return guarded([&] {
    arcqk_options changed = required(solver, "solver")->options;
    changed.settings.parse(required(settings, "settings"));
    solver->replace_options(std::move(changed));
  });
}

arcqk_error arcqk_minimize(arcqk_solver* solver, const arcqk_problem* problem, double* x,
                           const arcqk_report** summary) {
  return arcqk_solver::run(solver, summary, [&] {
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

arcqk_error arcqk_lowest_mode(arcqk_solver* solver, const arcqk_problem* problem, const double* x,
                              const double* masses, double* vector, const arcqk_report** report) {
  return arcqk_solver::run(solver, report, [&] {
    const arcqk::ConstVector point = array(x, required(problem, "problem")->n, "x");
    const arcqk::ConstVector weights = array(masses, masses != nullptr ? problem->n : 0, "masses");
    const auto* callbacks = std::get_if<arcqk::Problem>(&problem->callbacks);
    if (callbacks == nullptr)
      throw std::invalid_argument("a least-squares problem has no lowest mode; give an objective");
    const auto by_formulas = [&](auto& either) {
      return solver->solver.lowest_mode(std::get<arcqk::Energy>(either), point, weights);
    };
    const arcqk::Mode mode = problem->formulas
                                 ? arcqk::c::with_lent_views(*problem, by_formulas)
                                 : solver->solver.lowest_mode(*callbacks, point, weights);
    if (vector != nullptr) std::ranges::copy(mode.vector, vector);
    solver->mode_report.fields = {{"eigenvalue", mode.eigenvalue},
                                  {"residual", mode.residual},
                                  {"converged", arcqk::Index{mode.converged}}};
    return &solver->mode_report;
  });
}

arcqk_error arcqk_sensitivity(arcqk_solver* solver, const arcqk_formulas* formulas,
                              const double* weights, arcqk_index kind, double* by_values,
                              double* by_shared) {
  return arcqk::c::with_lock(formulas, [&](arcqk::c::Formulas& all) {
    const arcqk::ConstVector given = array(weights, all.energy().size(), "weights");
    for (const auto& [position, out] : {std::pair(0, by_values), std::pair(1, by_shared)}) {
      if (out == nullptr) continue;
      std::ranges::copy(
          required(solver, "solver")->solver.sensitivity(given, all.kind(kind).terms, position),
          out);
    }
  });
}

arcqk_error arcqk_fixed_sensitivity(arcqk_solver* solver, const arcqk_formulas* formulas,
                                    const double* weights, double* by_fixed) {
  return arcqk::c::with_lock(formulas, [&](arcqk::c::Formulas& all) {
    const arcqk::Index n = all.energy().size();
    const arcqk::Vector out = array(by_fixed, n, "by_fixed");
    std::ranges::copy(required(solver, "solver")->solver.sensitivity(array(weights, n, "weights")),
                      out.begin());
  });
}

arcqk_error arcqk_check_derivatives(arcqk_solver* solver, const arcqk_problem* problem,
                                    const double* x, const arcqk_report** report) {
  return arcqk_solver::run(solver, report, [&] {
    const arcqk::Options& options = solver->options.settings;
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
  return arcqk_solver::run(solver, report, [&] {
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
    const arcqk::Options& options = solver->options.settings;
    solver->covariance = arcqk::covariance(
        *fit, point, {{chosen.begin(), chosen.end()}, matrix == nullptr, absolute_sigma != 0},
        options);
    std::ranges::copy(solver->covariance.standard_errors, errors.begin());
    std::ranges::copy(solver->covariance.matrix, matrix);
    solver->covariance_report.assign(solver->covariance);
    return &solver->covariance_report;
  });
}
