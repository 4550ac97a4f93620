#include <array>
#include <cmath>

#include "c/handles.hpp"

namespace arcqk::test {
namespace {

// With a node of two fields (a, b) and the values (t, y): a + b t - y.
int line(const arcqk_symbol* x, const arcqk_symbol* values, arcqk_symbol* results, void* /*data*/) {
  results[0] = arcqk_subtract(arcqk_add(x[0], arcqk_multiply(x[1], values[0])), values[1]);
  return 0;
}

// The function that the data names, of the gap between two nodes less its rest length.
int spring(const arcqk_symbol* x, const arcqk_symbol* values, arcqk_symbol* results, void* data) {
  const arcqk_symbol gap = arcqk_subtract(arcqk_subtract(x[1], x[0]), values[0]);
  const arcqk_symbol energy = arcqk_unary(static_cast<const char*>(data), gap);
  results[0] = arcqk_where(arcqk_binary("less", gap, arcqk_constant(100)),
                           arcqk_divide(energy, arcqk_constant(2)), arcqk_constant(NAN));
  return 0;
}

struct Setting {
  void prepare() {
    succeeds(arcqk_problem_create_formulas(formulas, problem.out()));
    succeeds(arcqk_solver_create(nullptr, solver.out()));
  }
  void solve(double* x) {
    succeeds(arcqk_minimize(solver, problem, x, &report));
    CHECK(arcqk_report_status(report) == ARCQK_CONVERGED);
  }

  FormulasOwner formulas;
  ProblemOwner problem;
  SolverOwner solver;
  const arcqk_report* report = nullptr;
};

TEST_CASE_METHOD(Setting, "an energy by formulas follows changes to its terms") {
  std::string name = "cosh";
  arcqk_index kind = -1;
  succeeds(arcqk_formulas_create_energy(3, 1, formulas.out()));
  succeeds(arcqk_formulas_add(formulas, spring, name.data(), 2, 1, 1, 1, &kind));
  prepare();
  const std::array edges{1, 2, 2, 3};
  succeeds(
      arcqk_formulas_set_terms(formulas, kind, 2, edges.data(), 4, std::array{1.0, 2.0}.data()));
  succeeds(arcqk_formulas_set_fixed(formulas, std::array{1, 0, 0}.data()));
  std::array x{5.0, 0.0, 0.0};
  solve(x.data());
  CHECK((x[0] == 5 && x[1] == Approx(6) && x[2] == Approx(8)));

  const std::array upper{0.0, 7.0, 9.0};
  succeeds(arcqk_problem_set_bounds(problem, nullptr, upper.data()));
  succeeds(arcqk_formulas_set_values(formulas, kind, 2, std::array{3.0, 1.0}.data()));
  solve(x.data());
  CHECK((x[0] == 5 && x[1] == 7 && x[2] == Approx(8)));
  double energy = 0;
  std::array<double, 3> forces{};
  succeeds(arcqk_formulas_evaluate(formulas, x.data(), &energy, forces.data()));
  CHECK(energy == Approx((std::cosh(1) + 1) / 2));
  CHECK(forces[0] == Approx(std::sinh(1) / 2));
  succeeds(arcqk_check_derivatives(solver, problem, x.data(), &report));
  CHECK(arcqk_report_integer(report, "passed") == 1);
}

TEST_CASE_METHOD(Setting, "a fit by formulas has a covariance in the whole of x") {
  succeeds(arcqk_formulas_create_residuals(1, 2, 0, formulas.out()));
  succeeds(arcqk_formulas_add(formulas, line, nullptr, 1, 2, 1, 0, nullptr));
  succeeds(arcqk_formulas_set_terms(formulas, 0, 2, std::array<std::int64_t, 2>{}.data(), 8,
                                    std::array{3.0, 7.0, 4.0, 9.0}.data()));
  succeeds(arcqk_formulas_set_fixed(formulas, std::array{1, 0}.data()));
  prepare();
  std::array x{1.0, 0.0};
  solve(x.data());
  CHECK(x[1] == Approx(2));
  std::array<double, 2> errors{};
  succeeds(
      arcqk_covariance(solver, problem, x.data(), 0, nullptr, 1, errors.data(), nullptr, &report));
  CHECK((errors[0] == 0 && errors[1] == Approx(0.2)));
}

TEST_CASE_METHOD(Setting, "errors within a formula reach the call that adds it") {
  std::string name = "gamma";
  succeeds(arcqk_formulas_create_residuals(3, 1, 0, formulas.out()));
  is_refused(arcqk_formulas_add(formulas, spring, name.data(), 2, 1, 1, 0, nullptr), "'gamma'");
  name = "cosh";
  is_refused(arcqk_formulas_add(formulas, spring, name.data(), 2, 1, 2, 0, nullptr), "not written");
  is_refused(arcqk_formulas_set_values(formulas, 0, 0, nullptr), "no kind of term 0");
  succeeds(arcqk_formulas_add(formulas, spring, name.data(), 2, 1, 1, 0, nullptr));
  is_refused(
      arcqk_formulas_set_terms(formulas, 0, 1, std::array{0, 3}.data(), 4, std::array{1.0}.data()),
      "out of range");
  prepare();
  is_refused(arcqk_problem_set_prepare(problem, nullptr), "takes no callbacks");
}

}  // namespace
}  // namespace arcqk::test
