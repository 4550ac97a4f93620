// Least squares and shifted systems, with A = [1 0; 0 2; 1 0].
#include <algorithm>
#include <array>

#include "c/handles.hpp"

namespace arcqk::test {
namespace {

constexpr std::array<double, 6> a_by_rows{1, 0, 0, 2, 1, 0};
constexpr std::array<double, 6> a_by_columns{1, 0, 1, 0, 2, 0};
constexpr std::array<double, 3> b{1, 4, 5};  // A'A = diag(2, 4) and A'b = (6, 8)

int multiply(arcqk_index /*n*/, const double* v, double* result, void* /*data*/) {
  result[0] = result[2] = v[0];
  result[1] = 2 * v[1];
  return 0;
}

int multiply_transposed(arcqk_index /*n*/, const double* u, double* result, void* /*data*/) {
  result[0] = u[0] + u[2];
  result[1] = 2 * u[1];
  return 0;
}

template <arcqk_function function>
int at_any_point(arcqk_index n, const double* /*x*/, const double* v, double* result, void* data) {
  return function(n, v, result, data);
}

template <const std::array<double, 6>& entries>
int copy_values(arcqk_index /*n*/, const double* /*x*/, double* values, void* /*data*/) {
  std::copy(entries.begin(), entries.end(), values);
  return 0;
}

int residuals(arcqk_index n, const double* x, double* result, void* data) {
  multiply(n, x, result, data);
  for (int i = 0; i < 3; ++i) result[i] -= b[i];
  return 0;
}

TEST_CASE("least squares takes a Jacobian's values or products") {
  ProblemOwner problem;
  PatternOwner pattern;
  succeeds(arcqk_problem_create_least_squares(2, 3, residuals, nullptr, problem.out()));
  is_refused(arcqk_problem_set_hessian_diagonal(problem, residuals), "Jacobian");
  SECTION("by rows") {
    succeeds(arcqk_pattern_create_dense_rows(3, 2, pattern.out()));
    succeeds(arcqk_problem_set_jacobian_values(problem, pattern, copy_values<a_by_rows>));
  }
  SECTION("by columns, in blocks") {
    const std::array<arcqk_index, 2> blocks{1, 1};
    succeeds(arcqk_pattern_create_dense_columns(3, 2, pattern.out()));
    succeeds(arcqk_problem_set_jacobian_values(problem, pattern, copy_values<a_by_columns>));
    succeeds(arcqk_problem_set_block_sizes(problem, 2, blocks.data()));
  }
  SECTION("products") {
    succeeds(arcqk_problem_set_jacobian_products(problem, at_any_point<multiply>,
                                                 at_any_point<multiply_transposed>));
  }
  SolverOwner solver;
  std::array<double, 2> x{};
  const arcqk_report* summary = nullptr;
  succeeds(arcqk_solver_create(nullptr, solver.out()));
  succeeds(arcqk_minimize(solver, problem, x.data(), &summary));
  CHECK(arcqk_report_status(summary) == ARCQK_CONVERGED);
  CHECK(x[0] == Approx(3));
  CHECK(x[1] == Approx(2));
  CHECK(arcqk_report_number(summary, "objective") == Approx(4));
}

const arcqk_report* result_at(arcqk_shifted_solver* solver, arcqk_index position) {
  const arcqk_report* result = nullptr;
  succeeds(arcqk_shifted_result(solver, position, &result));
  return result;
}

void check_solution(const arcqk_report* result, double first, double second) {
  CHECK(arcqk_report_status(result) == ARCQK_CONVERGED);
  arcqk_index n = 0;
  const double* x = arcqk_report_x(result, &n);
  REQUIRE(n == 2);
  CHECK(x[0] == Approx(first));
  CHECK(x[1] == Approx(second));
}

TEST_CASE("shifts are solved when they are asked for") {
  MatrixOwner matrix;
  ShiftedOwner solver;
  const std::array<double, 2> shifts{4, 0};
  succeeds(
      arcqk_matrix_create_operator(3, 2, multiply, multiply_transposed, nullptr, matrix.out()));
  succeeds(arcqk_shifted_solver_create(ARCQK_LEAST_SQUARES, matrix, b.data(), 2, shifts.data(),
                                       nullptr, solver.out()));
  succeeds(arcqk_shifted_solve(solver, 1));
  const arcqk_report* unshifted = result_at(solver, 1);
  CHECK(text_of(result_at(solver, 0), "status") == "paused");
  succeeds(arcqk_shifted_solve_all(solver));
  check_solution(result_at(solver, 0), 1, 1);
  check_solution(unshifted, 3, 2);
  CHECK(arcqk_report_integer(unshifted, "hessian_products") > 0);

  is_refused(arcqk_shifted_result(solver, 2, &unshifted), "position 2");
  CHECK(arcqk_shifted_solve(solver, -1) == ARCQK_ERROR_ARGUMENT);
}

TEST_CASE("a sparse symmetric system tells its indefinite shifts") {
  PatternOwner pattern;
  MatrixOwner matrix;
  ShiftedOwner solver;
  const std::array<int, 2> diagonal{0, 1};
  const std::array<double, 2> values{1, -3};
  const std::array<double, 2> shifts{4, 0};
  succeeds(arcqk_pattern_create_triplets(2, 2, 2, diagonal.data(), diagonal.data(), sizeof(int), 0,
                                         pattern.out()));
  succeeds(arcqk_matrix_create_sparse(pattern, values.data(), matrix.out()));
  is_refused(arcqk_matrix_set_reduction(matrix, nullptr, nullptr), "operator");
  succeeds(arcqk_shifted_solver_create(ARCQK_SYMMETRIC, matrix, b.data(), 2, shifts.data(), nullptr,
                                       solver.out()));
  succeeds(arcqk_shifted_solve_all(solver));
  check_solution(result_at(solver, 0), 0.2, 4);
  CHECK(arcqk_report_status(result_at(solver, 1)) == ARCQK_INDEFINITE);
}

}  // namespace
}  // namespace arcqk::test
