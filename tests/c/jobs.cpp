#include <array>
#include <cmath>

#include "c/handles.hpp"

namespace arcqk::test {
namespace {

// values[0] (x[0] - values[1])^2
int tie(const arcqk_symbol* x, const arcqk_symbol* values, arcqk_symbol* results, void* /*data*/) {
  *results = arcqk_multiply(values[0], arcqk_unary("square", arcqk_subtract(x[0], values[1])));
  return 0;
}

int itself(const arcqk_symbol* x, const arcqk_symbol* /*values*/, arcqk_symbol* results,
           void* /*data*/) {
  *results = x[0];
  return 0;
}

// The data's spline at the largest eigenvalue and the least singular value.
int principal(const arcqk_symbol* x, const arcqk_symbol* /*values*/, arcqk_symbol* results,
              void* data) {
  std::array<arcqk_symbol, 2> eigenvalues{};
  std::array<arcqk_symbol, 2> singular{};
  arcqk_eigenvalues(2, x, eigenvalues.data());
  arcqk_singular_values(2, 2, x, singular.data());
  *results = arcqk_spline_at(static_cast<const arcqk_spline*>(data), 2,
                             std::array{eigenvalues[1], singular[1]}.data());
  return 0;
}

struct Job {
  explicit Job(arcqk_index nodes, arcqk_index fields = 1) {
    succeeds(arcqk_formulas_create_energy(nodes, fields, formulas.out()));
    succeeds(arcqk_problem_create_formulas(formulas, problem.out()));
    succeeds(arcqk_solver_create(nullptr, solver.out()));
  }
  void solve(double* x) const {
    const arcqk_report* report = nullptr;
    succeeds(arcqk_minimize(solver, problem, x, &report));
    CHECK(arcqk_report_status(report) == ARCQK_CONVERGED);
  }

  FormulasOwner formulas;
  ProblemOwner problem;
  SolverOwner solver;
};

TEST_CASE("a formula keeps a spline of principal values") {
  const Job job(1, 4);
  {
    Owner<arcqk_spline, arcqk_spline_destroy> spline;
    const std::array<arcqk_index, 2> counts{2, 2};
    const std::array values{0.0, 1.0, 10.0, 11.0};  // 10 u + v
    is_refused(arcqk_spline_create(2, counts.data(), std::array{1.0, 0.0, 0.0, 1.0}.data(),
                                   values.data(), spline.out()),
               "increasing");
    succeeds(arcqk_spline_create(2, counts.data(), std::array{0.0, 1.0, 0.0, 1.0}.data(),
                                 values.data(), spline.out()));
    succeeds(arcqk_formulas_add(job.formulas, principal, spline, 1, 0, 1, 0, nullptr));
    is_refused(arcqk_formulas_add(job.formulas, principal, nullptr, 1, 0, 1, 0, nullptr),
               "spline is NULL");
  }
  succeeds(arcqk_formulas_set_terms(job.formulas, 0, 1, std::array{0}.data(), 4, nullptr));
  double energy = 0;
  succeeds(arcqk_formulas_evaluate(job.formulas, std::array{1.0, 3.0, 3.0, 1.0}.data(), &energy,
                                   nullptr));
  CHECK(energy == Approx(42));
}

TEST_CASE("a function of a sum, with a travelling entry, and the answer's sensitivities") {
  // f = k (x1 - a)^2 + m (x0 + x1 - b)^2, so x1 = (k a + m (b - x0)) / (k + m).
  const Job job(2);
  const arcqk_term spring{tie, nullptr, 1, 1, 1, 1, 0};
  const arcqk_term summand{itself, nullptr, 1, 0, 0, 1, 0};
  arcqk_index sum = 0;
  arcqk_index function = 0;
  succeeds(arcqk_formulas_add_term(job.formulas, &spring, nullptr));
  succeeds(arcqk_formulas_set_terms(job.formulas, 0, 1, std::array{1}.data(), 4,
                                    std::array{1.0}.data()));
  succeeds(arcqk_formulas_add_sums(job.formulas, &summand, 1, &sum));
  const std::array both{0, 1};
  is_refused(
      arcqk_formulas_set_summands(job.formulas, sum, 2, both.data(), both.data(), 4, nullptr),
      "out of range");
  succeeds(arcqk_formulas_set_terms(job.formulas, sum, 2, both.data(), 4, nullptr));
  succeeds(arcqk_formulas_add_function(job.formulas, &spring, &sum, 1, std::array{3.0}.data(),
                                       &function));
  succeeds(arcqk_formulas_set_shared(job.formulas, function, std::array{10.0}.data()));
  succeeds(arcqk_formulas_set_fixed(job.formulas, std::array{1, 0}.data()));
  succeeds(arcqk_formulas_set_fixed_values(job.formulas, std::array{2.0, 0.0}.data()));
  std::array x{0.0, 0.0};
  job.solve(x.data());
  CHECK((x[0] == 2 && x[1] == Approx(6)));

  const std::array weights{0.0, 1.0};
  double by_m = 0;
  double by_b = 0;
  succeeds(arcqk_sensitivity(job.solver, job.formulas, weights.data(), function, &by_m, &by_b));
  succeeds(arcqk_fixed_sensitivity(job.solver, job.formulas, weights.data(), x.data()));
  CHECK((by_m == Approx(0.5) && by_b == Approx(0.75) && x[0] == Approx(-0.75) && x[1] == 0));
  succeeds(arcqk_formulas_set_shared(job.formulas, 0, &by_b));
  is_refused(arcqk_fixed_sensitivity(job.solver, job.formulas, weights.data(), x.data()),
             "has changed");
}

TEST_CASE("terms that follow x, under a limit on steps") {
  const Job job(1);
  const arcqk_term spring{tie, nullptr, 1, 1, 1, 1, 0};
  const arcqk_search beyond_zero = [](arcqk_index, const double* x, arcqk_found* found,
                                      void*) -> int {
    return arcqk_found_set(found, x[0] > 0 ? 1 : 0, std::array{0}.data(), 4,
                           std::array{3.0}.data());
  };
  const arcqk_step_limit radius = [](arcqk_index, const double*, const double* d, double* share,
                                     void* data) {
    *share = *static_cast<double*>(data) / std::abs(d[0]);
    return 0;
  };
  succeeds(arcqk_formulas_add_term(job.formulas, &spring, nullptr));
  succeeds(arcqk_formulas_set_terms(job.formulas, 0, 1, std::array{0}.data(), 4,
                                    std::array{1.0}.data()));
  succeeds(arcqk_formulas_set_shared(job.formulas, 0, std::array{8.0}.data()));
  succeeds(arcqk_formulas_add_search(job.formulas, &spring, beyond_zero, nullptr, nullptr));
  double length = 0;
  double x = -10;
  const arcqk_report* report = nullptr;
  succeeds(arcqk_problem_set_step_limit(job.problem, radius, &length));
  is_refused(arcqk_minimize(job.solver, job.problem, &x, &report), "step_limit returned 0");
  CHECK(x == -10);
  length = 1;
  job.solve(&x);
  CHECK(x == Approx(2));
}

}  // namespace
}  // namespace arcqk::test
