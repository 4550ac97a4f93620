#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "c/handles.hpp"

namespace arcqk::test {
namespace {

// f = sum cosh(x_i - i), with the minimum 3 at (0, 1, 2).
constexpr arcqk_index size = 3;

struct Host {
  int gradients = 0;
  int failing_gradient = -1;
  int (*failure)() = nullptr;
  double gradient_error = 0;
  int prepared = 0;
  int preconditioned = 0;
  int diagonals = 0;
  int reductions = 0;
};

Host& host_of(void* data) { return *static_cast<Host*>(data); }

double gap(const double* x, arcqk_index i) { return x[i] - static_cast<double>(i); }

int objective(arcqk_index n, const double* x, double* f, void* /*data*/) {
  *f = 0;
  for (arcqk_index i = 0; i < n; ++i) *f += std::cosh(gap(x, i));
  return 0;
}

int gradient(arcqk_index n, const double* x, double* g, void* data) {
  Host& host = host_of(data);
  if (++host.gradients == host.failing_gradient) return host.failure();
  for (arcqk_index i = 0; i < n; ++i) g[i] = std::sinh(gap(x, i));
  g[1] += host.gradient_error;
  return 0;
}

int diagonal(arcqk_index n, const double* x, double* values, void* data) {
  ++host_of(data).diagonals;
  for (arcqk_index i = 0; i < n; ++i) values[i] = std::cosh(gap(x, i));
  return 0;
}

int product(arcqk_index n, const double* x, const double* v, double* result, void* /*data*/) {
  for (arcqk_index i = 0; i < n; ++i) result[i] = std::cosh(gap(x, i)) * v[i];
  return 0;
}

struct Setup {
  Host host;
  ProblemOwner problem;
  OptionsOwner options;
  SolverOwner solver;
  std::array<double, size> x{3, -2, 5};
  const arcqk_report* summary = nullptr;

  Setup() {
    succeeds(arcqk_problem_create(size, objective, gradient, &host, problem.out()));
    succeeds(arcqk_problem_set_hessian_product(problem, product));
    succeeds(arcqk_options_create(options.out()));
    succeeds(arcqk_options_parse(options, "atol=1e-10 rtol=0"));
  }

  arcqk_error minimize() {
    if (solver == nullptr) succeeds(arcqk_solver_create(options, solver.out()));
    return arcqk_minimize(solver, problem, x.data(), &summary);
  }

  void solve() {
    succeeds(minimize());
    CHECK(arcqk_report_status(summary) == ARCQK_CONVERGED);
    for (arcqk_index i = 0; i < size; ++i) CHECK(std::abs(gap(x.data(), i)) <= 1e-10);
  }
};

TEST_CASE_METHOD(Setup, "a summary gives its values by name") {
  solve();
  CHECK(text_of(summary, "status") == "converged");
  CHECK(text_of(summary, "hessian") == "products");
  CHECK_FALSE(text_of(summary, "message").empty());
  CHECK(arcqk_report_number(summary, "objective") == Approx(3));
  CHECK(arcqk_report_number(summary, "initial_objective") == Approx(3 * std::cosh(3)));
  CHECK(arcqk_report_integer(summary, "gradient_evaluations") == host.gradients);
  CHECK(arcqk_report_number(summary, "n") == size);
  CHECK(arcqk_report_x(summary, nullptr) == nullptr);

  CHECK(std::isnan(arcqk_report_number(summary, "objectve")));
  CHECK_THAT(arcqk_error_message(), ContainsSubstring("no number 'objectve'; it has objective"));
  CHECK(arcqk_report_integer(summary, "objective") == -1);
  CHECK(arcqk_report_text(summary, "n") == nullptr);
}

TEST_CASE_METHOD(Setup, "bounds may be changed between solves, and removed") {
  std::array<double, size> upper{HUGE_VAL, 0.5, 1};
  succeeds(arcqk_problem_set_bounds(problem, nullptr, upper.data()));
  succeeds(minimize());
  CHECK((x[1] == 0.5 && x[2] == 1));
  CHECK(arcqk_report_integer(summary, "active_bounds") == 2);
  upper[2] = NAN;
  is_refused(minimize(), "entry 2 of upper_bounds");
  succeeds(arcqk_problem_set_bounds(problem, nullptr, nullptr));
  solve();
}

TEST_CASE_METHOD(Setup, "the gradient, or the Hessian's values, may be left to differences") {
  const std::array<int, size> places{0, 1, 2};
  PatternOwner pattern;
  succeeds(arcqk_pattern_create_triplets(size, size, size, places.data(), places.data(), 4, 0,
                                         pattern.out()));
  succeeds(arcqk_problem_set_hessian_product(problem, nullptr));
  succeeds(arcqk_problem_set_hessian_pattern(problem, pattern));
  solve();
  CHECK(text_of(summary, "hessian") == "sparse");

  ProblemOwner bare;
  SolverOwner plain;
  succeeds(arcqk_problem_create(size, objective, nullptr, nullptr, bare.out()));
  succeeds(arcqk_solver_create(nullptr, plain.out()));
  x = {3, -2, 5};
  succeeds(arcqk_minimize(plain, bare, x.data(), &summary));
  CHECK(arcqk_report_status(summary) == ARCQK_CONVERGED);
  CHECK(std::abs(x[2] - 2) < 1e-6);
}

TEST_CASE("the mean of four numbers comes with its standard error") {
  const auto residuals = [](arcqk_index, const double* x, double* r, void*) {
    for (int i = 0; i < 4; ++i) r[i] = x[0] - i;
    return 0;
  };
  ProblemOwner problem;
  SolverOwner solver;
  const arcqk_index pair = 2;
  succeeds(arcqk_problem_create_least_squares(1, 4, residuals, nullptr, problem.out()));
  succeeds(arcqk_problem_set_residual_group_sizes(problem, 1, &pair));
  succeeds(arcqk_solver_create(nullptr, solver.out()));
  double x = 0;
  double error = 0;
  double variance = 0;
  const arcqk_report* report = nullptr;
  succeeds(arcqk_minimize(solver, problem, &x, &report));
  succeeds(arcqk_covariance(solver, problem, &x, 0, nullptr, 0, &error, &variance, &report));
  CHECK(x == Approx(1.5));
  CHECK(variance == Approx(5.0 / 12));
  CHECK(error == Approx(std::sqrt(5.0 / 12)));
  CHECK(arcqk_report_integer(report, "undetermined") == 0);
}

TEST_CASE_METHOD(Setup, "one callback may give f and the gradient, and the table goes to a file") {
  const auto both = [](arcqk_index n, const double* point, double* f, double* g, void* data) {
    return objective(n, point, f, data) + gradient(n, point, g, data);
  };
  arcqk_problem_destroy(problem);
  succeeds(arcqk_problem_create_combined(size, both, nullptr, nullptr, &host, problem.out()));
  std::FILE* file = std::tmpfile();
  succeeds(arcqk_options_on_iteration(options, arcqk_print_iteration, file));
  solve();
  CHECK(arcqk_report_integer(summary, "gradient_evaluations") == host.gradients);
  std::rewind(file);
  arcqk_index lines = 0;
  for (int letter = 0; (letter = std::fgetc(file)) != EOF;) lines += letter == '\n' ? 1 : 0;
  std::fclose(file);
  CHECK(lines == arcqk_report_integer(summary, "iterations") + 2);
  CHECK(arcqk_report_table_lines(summary) == nullptr);
}

TEST_CASE_METHOD(Setup, "coordinates and near-null vectors reach the solver") {
  const std::array<double, size> bad{0, NAN, 1};
  succeeds(arcqk_problem_set_coordinates(problem, bad.data()));
  CHECK(minimize() == ARCQK_ERROR_ARGUMENT);
  CHECK_THAT(arcqk_error_message(), ContainsSubstring("entry 1 of coordinates"));
  succeeds(arcqk_problem_set_coordinates(problem, nullptr));
  succeeds(arcqk_problem_set_near_null_vectors(problem, 1, bad.data()));
  CHECK(minimize() == ARCQK_ERROR_ARGUMENT);
  CHECK_THAT(arcqk_error_message(), ContainsSubstring("entry 1 of near_null_vectors"));
  succeeds(arcqk_problem_set_near_null_vectors(problem, 0, nullptr));
  solve();
}

TEST_CASE_METHOD(Setup, "a sparse Hessian goes in in each form") {
  const std::array<std::int32_t, 4> narrow{0, 1, 2, 3};
  const std::array<std::int64_t, 4> wide{1, 2, 3, 4};
  const auto create =
      GENERATE(&arcqk_pattern_create_compressed_rows, &arcqk_pattern_create_compressed_columns,
               &arcqk_pattern_create_triplets);
  const int base = GENERATE(0, 1);
  const void* indices = base == 0 ? static_cast<const void*>(narrow.data()) : wide.data();
  {
    PatternOwner pattern;
    succeeds(create(size, size, size, indices, indices, base == 0 ? 4 : 8, base, pattern.out()));
    succeeds(arcqk_problem_set_hessian_values(problem, pattern, diagonal));
  }
  succeeds(arcqk_options_set(options, "hessian", "sparse"));
  solve();
  CHECK(arcqk_report_integer(summary, "hessian_evaluations") == host.diagonals);
  CHECK(host.diagonals > 0);
}

TEST_CASE_METHOD(Setup, "the optional callbacks are called with their data") {
  const arcqk_prepare prepare = [](arcqk_index, const double*, void* data) {
    ++host_of(data).prepared;
    return 0;
  };
  const arcqk_reduction alone = [](arcqk_index, double*, void* data) {
    ++host_of(data).reductions;
    return 0;
  };
  const arcqk_product precondition = [](arcqk_index n, const double* at, const double* r, double* z,
                                        void* data) {
    ++host_of(data).preconditioned;
    for (arcqk_index i = 0; i < n; ++i) z[i] = r[i] / std::cosh(gap(at, i));
    return 0;
  };
  succeeds(arcqk_problem_set_prepare(problem, prepare));
  succeeds(arcqk_problem_set_reduction(problem, alone, &host));
  succeeds(arcqk_problem_set_preconditioner(problem, precondition));
  succeeds(arcqk_problem_set_hessian_diagonal(problem, diagonal));
  const bool own = GENERATE(true, false);
  succeeds(arcqk_options_set(options, "preconditioner", own ? "user" : "diagonal"));
  solve();
  CHECK(host.prepared > 0);
  CHECK(host.reductions > 0);
  CHECK((own ? host.preconditioned : host.diagonals) > 0);
}

TEST_CASE_METHOD(Setup, "a matrix serves as the preconditioner") {
  std::vector<int> places(x.size());
  std::iota(places.begin(), places.end(), 0);
  const std::vector<double> values(x.size(), 2.0);
  const auto n = std::ssize(x);
  arcqk_pattern* diagonal = nullptr;
  succeeds(arcqk_pattern_create_triplets(n, n, n, places.data(), places.data(), sizeof(int), 0,
                                         &diagonal));
  succeeds(arcqk_problem_set_preconditioner_matrix(problem, diagonal, values.data()));
  arcqk_pattern_destroy(diagonal);
  succeeds(arcqk_options_set(options, "preconditioner", "user"));  // which is refused without one
  solve();
}

TEST_CASE_METHOD(Setup, "the iteration callback sees x and can stop the solve") {
  std::vector<double> seen;
  const arcqk_iteration_callback watch = [](const arcqk_report* iteration, int* stop, void* data) {
    arcqk_index n = 0;
    const double* point = arcqk_report_x(iteration, &n);
    static_cast<std::vector<double>*>(data)->assign(point, point + n);
    *stop = arcqk_report_integer(iteration, "iterations") == 2;
    return 0;
  };
  succeeds(arcqk_options_on_iteration(options, watch, &seen));
  succeeds(minimize());
  CHECK(arcqk_report_status(summary) == ARCQK_STOPPED);
  CHECK(arcqk_report_integer(summary, "iterations") == 2);
  CHECK(seen == std::vector(x.begin(), x.end()));
}

TEST_CASE_METHOD(Setup, "the interrupt flag reaches a solver that exists already") {
  succeeds(arcqk_solver_create(options, solver.out()));
  arcqk_options_interrupt(options, 1);
  succeeds(minimize());
  CHECK(arcqk_report_status(summary) == ARCQK_INTERRUPTED);

  arcqk_options_interrupt(options, 0);
  arcqk_options_destroy(std::exchange(*options.out(), nullptr));
  solve();
}

TEST_CASE_METHOD(Setup, "a failed callback is an error, after which the solver works") {
  host.failing_gradient = 3;
  SECTION("with a code, after an older error") {
    arcqk_fail("old news");
    host.failure = [] { return 7; };
    fails(minimize(), ARCQK_ERROR_CALLBACK, "the gradient callback returned 7");
  }
  SECTION("with a cause") {
    host.failure = []() -> int { return arcqk_fail("the mesh is tangled"); };
    fails(minimize(), ARCQK_ERROR_CALLBACK, "the gradient callback failed: the mesh is tangled");
  }
  SECTION("with a lack of memory") {
    host.failure = []() -> int { throw std::bad_alloc(); };
    fails(minimize(), ARCQK_ERROR_MEMORY, "not enough memory");
  }
  SECTION("with a foreign exception") {
    host.failure = []() -> int { throw 1; };
    fails(minimize(), ARCQK_ERROR_OTHER, "unknown type");
  }
  CHECK(summary == nullptr);
  double f = 0;
  objective(size, x.data(), &f, nullptr);
  CHECK(f < 3 * std::cosh(3));
  solve();
}

TEST_CASE_METHOD(Setup, "the derivative check names a wrong entry") {
  succeeds(arcqk_problem_set_hessian_product(problem, nullptr));
  succeeds(arcqk_solver_create(nullptr, solver.out()));
  const arcqk_report* report = nullptr;
  succeeds(arcqk_check_derivatives(solver, problem, x.data(), &report));
  CHECK(arcqk_report_integer(report, "passed") == 1);

  host.gradient_error = 1;
  succeeds(arcqk_check_derivatives(solver, problem, x.data(), &report));
  CHECK(arcqk_report_integer(report, "passed") == 0);
  CHECK(text_of(report, "callback") == "gradient");
  CHECK(arcqk_report_integer(report, "row") == 1);
  CHECK(arcqk_report_number(report, "estimate") == Approx(std::sinh(-3)));
}

TEST_CASE_METHOD(Setup, "options go in and out by name") {
  const char* value = nullptr;
  succeeds(arcqk_options_set_number(options, "max_iterations", 1e15));
  succeeds(arcqk_options_get(options, "max-iterations", &value));
  CHECK(std::string(value) == "1000000000000000");
  succeeds(arcqk_options_set_number(options, "atol", 1.0 / 3e9));
  succeeds(arcqk_options_get(options, "atol", &value));
  CHECK(std::stod(value) == 1.0 / 3e9);

  is_refused(arcqk_options_set(options, "colour", "red"), "colour");
  is_refused(arcqk_options_set_number(options, "atol", -1), "atol");
  is_refused(arcqk_options_parse(options, "method=newton"), "newton");
  is_refused(arcqk_options_get(options, "colour", &value), "colour");
  CHECK(value == nullptr);
}

TEST_CASE_METHOD(Setup, "bad arguments are refused by name") {
  ProblemOwner other;
  PatternOwner pattern;
  const int index = 0;
  is_refused(arcqk_problem_create(-1, objective, gradient, nullptr, other.out()), "-1");
  is_refused(arcqk_problem_create(1LL << 61, objective, gradient, nullptr, other.out()), "size");
  is_refused(arcqk_problem_create(1, nullptr, gradient, nullptr, other.out()), "objective is NULL");
  is_refused(arcqk_problem_create(1, objective, gradient, nullptr, nullptr), "result is NULL");
  is_refused(arcqk_problem_set_jacobian_products(problem, product, product), "least-squares");
  is_refused(arcqk_problem_set_hessian_values(problem, nullptr, diagonal), "pattern is NULL");
  is_refused(arcqk_pattern_create_triplets(1, 1, 1, &index, &index, 2, 0, pattern.out()), "4 or 8");
  is_refused(arcqk_pattern_create_triplets(1, 1, 1, nullptr, &index, 4, 0, pattern.out()), "row");
  is_refused(arcqk_pattern_create_cholmod(nullptr, pattern.out()), "matrix is NULL");
  is_refused(arcqk_options_set(nullptr, "atol", "1"), "options is NULL");
  is_refused(arcqk_minimize(nullptr, problem, x.data(), &summary), "solver is NULL");
  succeeds(arcqk_solver_create(nullptr, solver.out()));
  is_refused(arcqk_minimize(solver, problem, nullptr, &summary), "x is NULL");
  CHECK(arcqk_report_status(nullptr) == ARCQK_NO_STATUS);
  CHECK(arcqk_report_text(nullptr, "message") == nullptr);
}

TEST_CASE("loops cover their range, and pass on a failure from any thread") {
  constexpr arcqk_index count = 300'000;
  std::vector<int> visits(count);
  const arcqk_loop_body visit = [](arcqk_index begin, arcqk_index end, void* data) {
    for (arcqk_index i = begin; i < end; ++i) ++static_cast<int*>(data)[i];
    return 0;
  };
  succeeds(arcqk_parallel_for(count, visit, visits.data(), 10));
  CHECK(std::count(visits.begin(), visits.end(), 1) == count);

  const arcqk_sum_body add = [](arcqk_index begin, arcqk_index end, double* sum, void*) {
    for (arcqk_index i = begin; i < end; ++i) *sum += static_cast<double>(i);
    return 0;
  };
  double sum = 0;
  succeeds(arcqk_parallel_sum(count, add, nullptr, 10, &sum));
  CHECK(sum == 0.5 * count * (count - 1));

  const arcqk_loop_body fail_last = [](arcqk_index, arcqk_index end, void*) -> int {
    return end == count ? arcqk_fail("the last range") : 0;
  };
  fails(arcqk_parallel_for(count, fail_last, nullptr, 10), ARCQK_ERROR_CALLBACK, "the last range");
}

}  // namespace
}  // namespace arcqk::test
