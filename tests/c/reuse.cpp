// One solver for several jobs: other options, reports that are kept, and modes.
#include <array>
#include <cmath>
#include <numbers>
#include <set>
#include <vector>

#include "c/handles.hpp"

namespace arcqk::test {
namespace {

// f = x'(K - load) x / 2 + sum x^4 / 4, where K is the second difference between fixed ends.
struct Column {
  Column() {
    succeeds(arcqk_problem_create_combined(n, both, nullptr, nullptr, this, problem.out()));
    succeeds(arcqk_problem_set_hessian_product(problem, product));
    succeeds(arcqk_options_create(options.out()));
    succeeds(arcqk_solver_create(options, solver.out()));
  }

  double linear(const double* v, arcqk_index i) const {
    return (2 - load) * v[i] - (i > 0 ? v[i - 1] : 0) - (i + 1 < n ? v[i + 1] : 0);
  }

  static int both(arcqk_index /*n*/, const double* x, double* f, double* gradient, void* data) {
    const auto& self = *static_cast<Column*>(data);
    *f = 0;
    for (arcqk_index i = 0; i < n; ++i) {
      *f += x[i] * self.linear(x, i) / 2 + std::pow(x[i], 4) / 4;
      gradient[i] = self.linear(x, i) + std::pow(x[i], 3);
    }
    return self.meddles ? arcqk_solver_set_options(self.solver, nullptr) : 0;
  }

  static int product(arcqk_index /*n*/, const double* x, const double* v, double* hv, void* data) {
    for (arcqk_index i = 0; i < n; ++i)
      hv[i] = static_cast<Column*>(data)->linear(v, i) + 3 * x[i] * x[i] * v[i];
    return 0;
  }

  arcqk_status solve_from(double start) {
    x.fill(start);
    succeeds(arcqk_minimize(solver, problem, x.data(), &report));
    return arcqk_report_status(report);
  }

  // At x = 0 the mode is half a sine wave. `vector` leaves out the fixed ends.
  void check_mode(const double* vector, double mass) const {
    const double angle = std::numbers::pi / (n + 1);
    CHECK(arcqk_report_integer(report, "converged") == 1);
    CHECK(arcqk_report_number(report, "residual") < 1e-6);
    CHECK(arcqk_report_number(report, "eigenvalue") ==
          Approx((2 - 2 * std::cos(angle) - load) / mass));
    const double amplitude = std::copysign(std::sqrt(2 / mass / (n + 1)), vector[0]);
    for (int i = 0; i < n; ++i)
      CHECK(vector[i] == Approx(amplitude * std::sin(angle * (i + 1))).margin(1e-4));
  }

  static constexpr arcqk_index n = 40;
  double load = 0.1;
  bool meddles = false;
  std::array<double, n> x{};
  ProblemOwner problem;
  OptionsOwner options;
  SolverOwner solver;
  const arcqk_report* report = nullptr;
};

TEST_CASE_METHOD(Column, "a solver takes other options between solves") {
  succeeds(arcqk_solver_parse_options(solver, "max-iterations=1"));
  succeeds(arcqk_solver_parse_options(solver, "hessian=lbfgs"));
  is_refused(arcqk_solver_parse_options(solver, "max-iterations=9 colour=red"), "colour");
  CHECK(solve_from(5) == ARCQK_ITERATION_LIMIT);
  CHECK(arcqk_report_integer(report, "iterations") == 1);
  CHECK(text_of(report, "hessian") == "lbfgs");
  succeeds(arcqk_solver_set_options(solver, nullptr));
  CHECK(solve_from(5) == ARCQK_CONVERGED);
  {
    OptionsOwner brief;
    succeeds(arcqk_options_create(brief.out()));
    succeeds(arcqk_solver_set_options(solver, brief));
    arcqk_options_interrupt(brief, 1);
  }
  CHECK(solve_from(5) == ARCQK_INTERRUPTED);
  is_refused(arcqk_solver_set_options(nullptr, options), "solver is NULL");
}

TEST_CASE_METHOD(Column, "no callback may change its solver's options") {
  const std::string cause = "options cannot be changed inside its callbacks";
  meddles = true;
  fails(arcqk_minimize(solver, problem, x.data(), &report), ARCQK_ERROR_CALLBACK, cause);
  fails(arcqk_check_derivatives(solver, problem, x.data(), &report), ARCQK_ERROR_CALLBACK, cause);
  fails(arcqk_lowest_mode(solver, problem, x.data(), nullptr, nullptr, &report),
        ARCQK_ERROR_CALLBACK, cause);
  succeeds(arcqk_solver_set_options(solver, options));
}

TEST_CASE_METHOD(Column, "a copy of a report outlives the next solve") {
  ReportOwner first;
  const arcqk_iteration_callback keep = [](const arcqk_report* now, int* /*stop*/, void* data) {
    auto& kept = *static_cast<ReportOwner*>(data);
    return kept == nullptr ? int{arcqk_report_copy(now, kept.out())} : 0;
  };
  succeeds(arcqk_options_on_iteration(options, keep, &first));
  succeeds(arcqk_solver_set_options(solver, options));
  solve_from(5);
  const std::string message = text_of(report, "message");
  const double seconds = arcqk_report_number(report, "times.gradient");
  ReportOwner kept;
  succeeds(arcqk_report_copy(report, kept.out()));
  succeeds(arcqk_solver_parse_options(solver, "max-iterations=1"));
  CHECK(solve_from(9) == ARCQK_ITERATION_LIMIT);

  CHECK(arcqk_report_status(kept) == ARCQK_CONVERGED);
  CHECK(text_of(kept, "message") == message);
  CHECK(text_of(kept, "stability") == "shown");
  CHECK(arcqk_report_number(kept, "times.gradient") == seconds);
  CHECK(arcqk_report_x(first, nullptr)[n - 1] == 5);
  is_refused(arcqk_converge(first), "not that of an iteration in its callback");
  ReportOwner none;
  is_refused(arcqk_report_copy(nullptr, none.out()), "report is NULL");
}

TEST_CASE_METHOD(Column, "a report lists its fields") {
  solve_from(1);
  std::set<std::pair<std::string, arcqk_field_type>> fields;
  std::array<char, 64> name{};
  while (const auto type = arcqk_report_field(report, std::ssize(fields), name.data(), 64))
    REQUIRE(fields.emplace(name.data(), type).second);
  CHECK(fields.contains({"times.objective", ARCQK_NUMBER_FIELD}));
  CHECK(fields.contains({"iterations", ARCQK_INTEGER_FIELD}));
  CHECK(fields.contains({"stability", ARCQK_TEXT_FIELD}));
  CHECK(fields.contains({"runaways", ARCQK_INDICES_FIELD}));
  CHECK(arcqk_report_field(report, 0, name.data(), 4) == ARCQK_TEXT_FIELD);
  CHECK(std::string(name.data()) == "sta");
}

TEST_CASE_METHOD(Column, "a test of the caller's own ends a solve early, but not at a saddle") {
  solve_from(5);
  const arcqk_index iterations = arcqk_report_integer(report, "iterations");
  const arcqk_iteration_callback own = [](const arcqk_report* now, int* /*stop*/, void* /*data*/) {
    return arcqk_report_number(now, "gradient_norm") < 0.1 ? int{arcqk_converge(now)} : 0;
  };
  succeeds(arcqk_options_on_iteration(options, own, nullptr));
  succeeds(arcqk_solver_set_options(solver, options));
  CHECK(solve_from(5) == ARCQK_CONVERGED);
  CHECK(arcqk_report_integer(report, "iterations") < iterations);
  CHECK(arcqk_report_number(report, "gradient_norm") < 0.1);
  CHECK(solve_from(0) == ARCQK_CONVERGED);
  CHECK(arcqk_report_number(report, "objective") < 0);
}

TEST_CASE_METHOD(Column, "the lowest mode of callbacks") {
  load = GENERATE(0.0, 0.1);
  const std::vector<double> masses(n, 4);
  std::array<double, n> vector{};
  succeeds(arcqk_lowest_mode(solver, problem, x.data(), nullptr, vector.data(), &report));
  check_mode(vector.data(), 1);
  succeeds(arcqk_lowest_mode(solver, problem, x.data(), masses.data(), vector.data(), &report));
  check_mode(vector.data(), 4);
  is_refused(arcqk_lowest_mode(solver, problem, x.data(), x.data(), nullptr, &report), "positive");
}

TEST_CASE_METHOD(Column, "the lowest mode of formulas, with one end fixed and one between bounds") {
  load = 0;
  const arcqk_formula link = [](const arcqk_symbol* u, const arcqk_symbol* /*values*/,
                                arcqk_symbol* results, void* /*data*/) {
    results[0] = arcqk_unary("cosh", arcqk_subtract(u[1], u[0]));
    return 0;
  };
  std::vector<int> links;
  for (int i = 0; i <= n; ++i) links.insert(links.end(), {i, i + 1});
  const std::array<int, n + 2> fixed{1};
  const std::vector<double> rest(n + 2), masses(n + 2, 3);
  std::vector<double> lower(n + 2, -1), upper(n + 2, 1), vector(n + 2, 7);
  lower.back() = upper.back() = 0;
  FormulasOwner energy, residuals;
  ProblemOwner chain, fit;
  succeeds(arcqk_formulas_create_energy(n + 2, 1, energy.out()));
  succeeds(arcqk_formulas_add(energy, link, nullptr, 2, 0, 1, 0, nullptr));
  succeeds(arcqk_formulas_set_terms(energy, 0, n + 1, links.data(), sizeof(int), nullptr));
  succeeds(arcqk_formulas_set_fixed(energy, fixed.data()));
  succeeds(arcqk_problem_create_formulas(energy, chain.out()));
  succeeds(arcqk_problem_set_bounds(chain, lower.data(), upper.data()));
  succeeds(arcqk_lowest_mode(solver, chain, rest.data(), masses.data(), vector.data(), &report));
  check_mode(&vector[1], 3);
  CHECK(vector.front() == 0);
  CHECK(vector.back() == 0);

  succeeds(arcqk_formulas_create_residuals(n, 1, 0, residuals.out()));
  succeeds(arcqk_problem_create_formulas(residuals, fit.out()));
  is_refused(arcqk_lowest_mode(solver, fit, x.data(), nullptr, nullptr, &report), "least-squares");
}

}  // namespace
}  // namespace arcqk::test
