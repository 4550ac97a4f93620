// Matrices whose pattern changes.
#include <array>

#include "c/handles.hpp"

namespace arcqk::test {
namespace {

// f = (x0^2 + (x1 - 2)^2 + max(x1 - x0, 0)^2) / 2, from where the last term is idle.
struct Contact {
  std::array<int, 3> rows{0, 1, 1};
  std::array<int, 3> columns{0, 1, 0};
  std::array<double, 3> values{};
};

int both(arcqk_index /*n*/, const double* x, double* f, double* gradient, void* /*data*/) {
  const double push = std::max(x[1] - x[0], 0.0);
  gradient[0] = x[0] - push;
  gradient[1] = x[1] - 2 + push;
  *f = (x[0] * x[0] + (x[1] - 2) * (x[1] - 2) + push * push) / 2;
  return 0;
}

int hessian(arcqk_index n, const double* x, arcqk_entries* result, void* data) {
  auto& [rows, columns, values] = *static_cast<Contact*>(data);
  const bool touches = x[1] > x[0];
  values = {touches ? 2.0 : 1.0, touches ? 2.0 : 1.0, -1};
  PatternOwner pattern;
  arcqk_pattern_create_triplets(n, n, touches ? 3 : 2, rows.data(), columns.data(), sizeof(int), 0,
                                pattern.out());
  return arcqk_entries_set(result, pattern, values.data());
}

TEST_CASE("a callback hands over a Hessian with its pattern") {
  Contact contact;
  ProblemOwner problem;
  SolverOwner solver;
  const arcqk_report* summary = nullptr;
  std::array x{5.0, -5.0};
  succeeds(arcqk_problem_create_combined(2, both, nullptr, nullptr, &contact, problem.out()));
  is_refused(arcqk_problem_set_jacobian_matrix(problem, hessian), "only a least-squares problem");
  succeeds(arcqk_problem_set_hessian_matrix(problem, hessian));
  succeeds(arcqk_solver_create(nullptr, solver.out()));
  succeeds(arcqk_minimize(solver, problem, x.data(), &summary));
  CHECK(arcqk_report_status(summary) == ARCQK_CONVERGED);
  CHECK(text_of(summary, "hessian") == "sparse");
  CHECK(x[0] == Approx(2.0 / 3));
  CHECK(x[1] == Approx(4.0 / 3));
}

}  // namespace
}  // namespace arcqk::test
