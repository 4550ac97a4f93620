#include "shifted/checks.hpp"

using namespace arcqk;
using namespace arcqk::test;

namespace {

struct Fixture {
  Rectangular a = both_triangles(second_difference(200, 0.3));
  Values b = random_values(200, 1);
  Values shifts{0, 10, 0.1, 1000};

  [[nodiscard]] ShiftedSolver solver(const std::string& method, const std::string& more) const {
    return {system_of(method), a.sparse(), b, shifts,
            options_from("rtol=1e-10 krylov=" + method + " " + more)};
  }

  void check_converged(const std::string& method, const ShiftResult& result) const {
    CHECK(result.status == ShiftStatus::converged);
    CHECK(true_residual(system_of(method), a, b, result) <= 1.01 * result.tolerance);
  }
};

}  // namespace

TEST_CASE_METHOD(Fixture, "a paused shift costs nothing, and resumes from the work done") {
  const std::string method = GENERATE("cg", "minres", "lsqr", "lsmr", "cgls");
  ShiftedSolver lazy = solver(method, "");
  check_converged(method, lazy.solve(2));
  CHECK(lazy.counts().columns_formed == 1);
  CHECK(lazy.results()[1].status == ShiftStatus::paused);
  CHECK(lazy.results()[1].x.empty());

  // A larger shift needs just the product that checks it, and a smaller one goes on from there.
  const Index products = lazy.counts().hessian_products;
  check_converged(method, lazy.solve(1));
  CHECK(lazy.counts().hessian_products == products + 1);
  check_converged(method, lazy.solve(0));
  CHECK(lazy.counts().hessian_products == lazy.results()[0].iterations + 3);
  CHECK(lazy.counts().shifts_resumed == 2);
  CHECK(lazy.counts().products_replayed == 0);

  ShiftedSolver eager = solver(method, "");
  for (Index i = 0; i < 4; ++i) {
    CHECK(relative_error(lazy.solve_all()[i].x, eager.solve_all()[i].x) < 1e-13);
  }
}

TEST_CASE_METHOD(Fixture, "a small memory budget replays products and gives the same solutions") {
  const std::string method = GENERATE("cg", "minres", "lsqr", "lsmr", "cgls");
  ShiftedSolver roomy = solver(method, "");
  ShiftedSolver tight =
      solver(method, "memory-budget=" + std::to_string(8 * 200 * GENERATE(6, 16)));
  check_converged(method, tight.solve(2));
  CHECK(tight.counts().products_replayed == 0);
  check_converged(method, tight.solve(1));
  CHECK(tight.counts().products_replayed == tight.results()[1].iterations);
  for (Index i = 0; i < 4; ++i) {
    CHECK(relative_error(tight.solve_all()[i].x, roomy.solve_all()[i].x) < 1e-12);
  }
  CHECK_THROWS_WITH(solver(method, "memory-budget=100"), ContainsSubstring("memory-budget"));
}

TEST_CASE_METHOD(Fixture, "a limit ends the unfinished shifts with their x so far") {
  const std::string method = GENERATE("cg", "lsmr");
  const std::string limit = GENERATE("max-iterations=15", "max-products=15");
  ShiftedSolver limited = solver(method, limit);
  const auto results = limited.solve_all();
  check_converged(method, results[3]);
  CHECK(results[0].status == ShiftStatus::limit_reached);
  CHECK(results[0].iterations > 10);
  CHECK(results[0].residual_norm == Approx(true_residual(system_of(method), a, b, results[0])));
  CHECK(results[0].solution_norm == Approx(plain_norm(results[0].x)));
  if (limit == "max-products=15") CHECK(limited.counts().hessian_products == 15);
}

TEST_CASE_METHOD(Fixture, "an interrupt or a NaN ends the solve within one product") {
  const std::string method = GENERATE("cg", "lsqr", "cgls");
  const bool interrupts = GENERATE(true, false);
  std::atomic<bool> flag{false};
  int calls = 0;
  LinearOperator products = a.products();
  products.product = [&, inner = products.product](ConstVector v, Vector out) {
    inner(v, out);
    if (++calls < 3) return;
    flag = interrupts;
    if (!interrupts) out[7] = NAN;
  };
  Options options = options_from("krylov=" + method);
  options.interrupt = &flag;
  ShiftedSolver stopped(system_of(method), products, b, Values{0, 1}, options);
  for (const ShiftResult& result : stopped.solve_all()) {
    CHECK(result.status == (interrupts ? ShiftStatus::limit_reached : ShiftStatus::non_finite));
    CHECK(result.residual_norm == Approx(true_residual(system_of(method), a, b, result)));
  }
  CHECK(calls == 3);
}

TEST_CASE_METHOD(Fixture, "after an exception from any product the solver can be asked again") {
  const std::string method = GENERATE("minres", "lsqr");
  const int failing = GENERATE(range(1, 12));
  int calls = 0;
  LinearOperator products = a.products();
  products.product = [&, inner = products.product](ConstVector v, Vector out) {
    if (++calls == failing) throw std::range_error("from the product");
    inner(v, out);
  };
  ShiftedSolver thrown(system_of(method), products, b, shifts,
                       options_from("memory-budget=24000 krylov=" + method));
  CHECK_THROWS_AS(thrown.solve_all(), std::range_error);
  CHECK(thrown.results()[0].status == ShiftStatus::paused);
  for (const ShiftResult& result : thrown.solve_all()) check_converged(method, result);
}

TEST_CASE_METHOD(Fixture, "bad arguments to a shifted solver are refused by name") {
  const auto symmetric = System::symmetric;
  const auto least_squares = System::least_squares;
  CHECK_THROWS_WITH(ShiftedSolver(symmetric, a.sparse(), Values(3), shifts),
                    ContainsSubstring("b has 3 entries"));
  CHECK_THROWS_WITH(ShiftedSolver(symmetric, a.sparse(), Values(200, NAN), shifts),
                    ContainsSubstring("entry 0 of b"));
  CHECK_THROWS_WITH(ShiftedSolver(symmetric, a.sparse(), b, Values{1, HUGE_VAL}),
                    ContainsSubstring("entry 1 of the shifts"));
  CHECK_THROWS_WITH(ShiftedSolver(least_squares, a.sparse(), b, Values{-1}),
                    ContainsSubstring("below 0"));
  CHECK_THROWS_WITH(ShiftedSolver(symmetric, random_rectangular(200, 9, 1).sparse(), b, shifts),
                    ContainsSubstring("square"));
  CHECK_THROWS_WITH(ShiftedSolver(symmetric, SparseMatrix{a.sparse().pattern, b}, b, shifts),
                    ContainsSubstring("200 values"));
  CHECK_THROWS_WITH(ShiftedSolver(symmetric, a.sparse(), b, shifts, options_from("krylov=lsqr")),
                    ContainsSubstring("krylov=lsqr"));
  CHECK_THROWS_WITH(ShiftedSolver(least_squares, a.sparse(), b, shifts, options_from("krylov=cg")),
                    ContainsSubstring("krylov=cg"));
  LinearOperator half = a.products();
  half.transpose_product = nullptr;
  CHECK_THROWS_WITH(ShiftedSolver(least_squares, half, b, shifts),
                    ContainsSubstring("transpose_product"));
  CHECK_THROWS_WITH(solver("cg", "").solve(4), ContainsSubstring("position 4"));
  CHECK(ShiftedSolver(symmetric, a.sparse(), b, Values{}).solve_all().empty());
}

TEST_CASE("a least-squares solution has the same bits on any threads") {
  const Rectangular a = random_rectangular(70'001, 51'003, 2);
  const Values b = random_values(a.m, 3);
  const auto solve = [&](const std::string& threads) {
    ShiftedSolver solver(System::least_squares, a.sparse(), b, Values{1, 100},
                         options_from("rtol=1e-5 krylov=lsmr " + threads));
    const ShiftResult& result = solver.solve_all()[0];
    CHECK(true_residual(System::least_squares, a, b, result) <= result.tolerance);
    return Values(result.x.begin(), result.x.end());
  };
  const Values serial = solve("threads=1");
  CHECK(relative_error(solve("threads=3"), serial) == 0);
  CHECK(relative_error(solve("threads=2 backend=openmp"), serial) == 0);
}
