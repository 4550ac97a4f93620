// On matrices of the SuiteSparse collection.
#ifdef ARCQK_HAS_READERS

#include "io/matrix_market.hpp"
#include "shifted/checks.hpp"

using namespace arcqk;
using namespace arcqk::test;

namespace {

Rectangular read(const std::string& name) {
  const io::Matrix a = io::read_matrix(data_path("matrices/" + name + ".mtx"));
  return {a.rows, a.columns, a.row_indices, a.column_indices, a.values};
}

}  // namespace

TEST_CASE("on each shared matrix the status agrees with the true residual") {
  SKIP_WITHOUT(data_path("matrices"));
  const std::string name =
      GENERATE("1138_bus", "bcsstk13", "bcsstk14", "bcsstk16", "bcsstk18", "bcsstk25", "bcsstm10",
               "hangGlider_2", "nos7", "zenios", "illc1033", "illc1850", "well1850");
  const Rectangular a = read(name);
  const Values b(a.m, 1);
  const double largest = *std::max_element(a.values.begin(), a.values.end());
  const Values shifts{0, 1e-4 * largest, 1e-2 * largest, 100 * largest};
  for (const std::string method : {"cg", "minres", "lsqr", "lsmr", "cgls"}) {
    if ((system_of(method) == System::symmetric) != (a.m == a.n)) continue;
    CAPTURE(name, method);
    ShiftedSolver solver(system_of(method), a.sparse(), b, shifts,
                         options_from("rtol=1e-9 max-iterations=300 krylov=" + method));
    for (const ShiftResult& result : solver.solve_all()) {
      const double residual = true_residual(system_of(method), a, b, result);
      CHECK(result.residual_norm == Approx(residual).epsilon(1e-3).margin(result.tolerance / 100));
      CHECK((result.status == ShiftStatus::converged) ==
            (result.residual_norm <= result.tolerance));
    }
    CHECK(solver.results().back().status == ShiftStatus::converged);
  }
}

TEST_CASE("the default method finds illc1033's solution to 1e-11") {
  SKIP_WITHOUT(data_path("matrices"));
  // With b = A y + lambda w and A'w = y, the exact solution is y.
  const Rectangular a = read("illc1033");
  const double lambda = 1e-12;
  const Values w = random_values(a.m, 1);
  const Values y = a.transpose_times(w);
  Values b = a.times(y);
  for (Index i = 0; i < a.m; ++i) b[i] += lambda * w[i];
  ShiftedSolver solver(System::least_squares, a.sparse(), b, Values{lambda},
                       options_from(GENERATE("", "rtol=1e-14", "rtol=0")));
  CHECK(relative_error(solver.solve(0).x, y) < 1e-11);
}

#endif
