#include "shifted/checks.hpp"

using namespace arcqk;
using namespace arcqk::test;

TEST_CASE("symmetric shifts in any order, repeated or 0, agree with a direct solve") {
  const std::string method = GENERATE("cg", "minres");
  const LowerTriplets lower = second_difference(60, 0.01);
  const Rectangular a = both_triangles(lower);
  const Values b = random_values(60, 1);
  const Values shifts{3, 0, 1e-3, 3, -0.005, 1e6};
  const Options options = options_from("rtol=1e-12 krylov=" + method);
  ShiftedSolver solver = GENERATE(true, false)
                             ? ShiftedSolver(System::symmetric, a.sparse(), b, shifts, options)
                             : ShiftedSolver(System::symmetric, a.products(), b, shifts, options);
  const auto results = solver.solve_all();
  for (std::size_t i = 0; i < shifts.size(); ++i) {
    CHECK(results[i].shift == shifts[i]);
    CHECK(results[i].status == ShiftStatus::converged);
    CHECK(relative_error(results[i].x, lower.solve(shifts[i], b)) < 1e-9);
    CHECK(results[i].solution_norm == Approx(plain_norm(results[i].x)));
    CHECK(results[i].tolerance == Approx(1e-12 * plain_norm(b)));
  }
  CHECK(relative_error(results[0].x, results[3].x) == 0);
  CHECK(results[5].iterations < results[0].iterations);
  CHECK(solver.counts().hessian_products < 80);
}

TEST_CASE("cg reports an indefinite shift, and minres solves it") {
  const LowerTriplets lower = second_difference(40, 0);
  const Rectangular a = both_triangles(lower);
  const Values b = random_values(40, 2);
  const Values shifts{-1.3, 1};
  ShiftedSolver cg(System::symmetric, a.sparse(), b, shifts);
  CHECK(cg.solve_all()[0].status == ShiftStatus::indefinite);
  CHECK(cg.results()[0].residual_norm ==
        Approx(true_residual(System::symmetric, a, b, cg.results()[0])));
  CHECK(cg.results()[1].status == ShiftStatus::converged);

  ShiftedSolver minres(System::symmetric, a.sparse(), b, shifts, options_from("krylov=minres"));
  CHECK(minres.solve(0).status == ShiftStatus::converged);
  CHECK(relative_error(minres.solve(0).x, lower.solve(-1.3, b)) < 1e-6);
}

TEST_CASE("least-squares shifts agree with a direct solve, for more rows or more columns") {
  const std::string method = GENERATE("lsqr", "lsmr", "cgls");
  const Index m = GENERATE(90, 15);
  const Rectangular a = random_rectangular(m, 30, 3);
  const Values b = random_values(m, 4);
  const Values shifts{1, 1e-3, 1, 1e4};
  const Options options = options_from("rtol=1e-12 krylov=" + method);
  const System system = System::least_squares;
  ShiftedSolver solver = GENERATE(true, false)
                             ? ShiftedSolver(system, a.sparse(), b, shifts, options)
                             : ShiftedSolver(system, a.products(), b, shifts, options);
  for (const ShiftResult& result : solver.solve_all()) {
    CHECK(result.status == ShiftStatus::converged);
    CHECK(relative_error(result.x, a.solve(result.shift, b)) < 1e-9);
    CHECK(result.misfit_norm == Approx(relative_error(a.times(result.x), b) * plain_norm(b)));
  }
}

TEST_CASE("the shift is lambda and not its square") {
  const std::string method = GENERATE("lsqr", "lsmr", "cgls");
  ShiftedSolver solver(System::least_squares, diagonal_matrix({1, 2}).sparse(), Values{1, 1},
                       Values{4}, options_from("krylov=" + method));
  CHECK(relative_error(solver.solve(0).x, Values{0.2, 0.25}) < 1e-14);
}

TEST_CASE("a rank-deficient matrix without a shift gives the shortest solution") {
  const std::string method = GENERATE("lsqr", "lsmr", "cgls");
  const std::string tolerance = GENERATE("", " rtol=1e-10", " rtol=0");
  CAPTURE(method, tolerance);
  // [C 3C] has the solution (y, 3y) / 10, where y is C's.
  const Rectangular c = random_rectangular(70, 20, 5);
  Rectangular a = c;
  a.n = 40;
  for (std::size_t k = 0; k < c.values.size(); ++k) {
    a.add(c.rows[k], 20 + c.columns[k], 3 * c.values[k]);
  }
  const Values b = random_values(70, 6);
  Values shortest = c.solve(0, b);
  for (Index j = 0; j < 20; ++j) shortest.push_back(3 * (shortest[j] /= 10));

  ShiftedSolver solver(System::least_squares, a.sparse(), b, Values{0},
                       options_from("krylov=" + method + tolerance));
  const ShiftResult& result = solver.solve(0);
  CHECK(result.status == (tolerance == " rtol=0" ? ShiftStatus::stalled : ShiftStatus::converged));
  CHECK(relative_error(result.x, shortest) < 1e-8);
}

TEST_CASE("b = 0 gives x = 0 at once") {
  const std::string method = GENERATE("cg", "minres", "lsqr", "lsmr", "cgls");
  const Index n = GENERATE(0, 2);
  ShiftedSolver solver(system_of(method), diagonal_matrix(Values(n, 2)).sparse(), Values(n),
                       Values{0, 1}, options_from("krylov=" + method));
  for (const ShiftResult& result : solver.solve_all()) {
    CHECK(result.status == ShiftStatus::converged);
    CHECK(result.iterations == 0);
    CHECK(relative_error(result.x, Values(n)) == 0);
  }
}

TEST_CASE("A'b = 0 gives x = 0, with all of b as its misfit") {
  const std::string method = GENERATE("lsqr", "lsmr", "cgls");
  const Rectangular a{2, 1, {0, 1}, {0, 0}, {1, 1}};
  ShiftedSolver solver(System::least_squares, a.sparse(), Values{3, -3}, Values{0},
                       options_from("krylov=" + method));
  CHECK(solver.solve(0).status == ShiftStatus::converged);
  CHECK(solver.solve(0).x[0] == 0);
  CHECK(solver.solve(0).misfit_norm == Approx(std::sqrt(18)));
}

TEST_CASE("a process that breaks down has found the exact solution") {
  const std::string method = GENERATE("cg", "minres", "lsqr", "lsmr", "cgls");
  const Values b = GENERATE(Values{0, 1, 0, 0}, Values{1, 1, 1, 1}, Values{0.1, 0.7, -2, 5});
  const bool symmetric = system_of(method) == System::symmetric;
  ShiftedSolver solver(system_of(method), diagonal_matrix(Values(4, 3)).sparse(), b,
                       Values{0, 2, 1e15}, options_from("rtol=1e-12 krylov=" + method));
  for (const ShiftResult& result : solver.solve_all()) {
    Values exact = b;
    for (double& entry : exact) entry /= symmetric ? 3 + result.shift : 3 + result.shift / 3;
    CHECK(result.status == ShiftStatus::converged);
    CHECK(result.iterations == 1);
    CHECK(relative_error(result.x, exact) < 1e-15);
  }
}

TEST_CASE("a singular system without a solution ends, and minres keeps its least residual") {
  const std::string method = GENERATE("cg", "minres");
  const Index n = GENERATE(1, 2, 50);
  Values diagonal(n);
  for (Index i = 0; i < n; ++i) diagonal[i] = static_cast<double>(i);
  const Rectangular a = diagonal_matrix(diagonal);
  const Values b(n, 1);
  ShiftedSolver solver(System::symmetric, a.sparse(), b, Values{0},
                       options_from("krylov=" + method));
  const ShiftResult& result = solver.solve(0);
  CAPTURE(method, n);
  CHECK((result.status == ShiftStatus::stalled || result.status == ShiftStatus::indefinite));
  CHECK(result.residual_norm == Approx(true_residual(System::symmetric, a, b, result)));
  if (method == "minres") {
    CHECK(result.residual_norm == Approx(1));
    CHECK(result.solution_norm < 1e6);
  }
}

TEST_CASE("the true residuals of minres and lsmr never rise") {
  const std::string method = GENERATE("minres", "lsmr");
  Rectangular a = method == "minres" ? both_triangles(banded_matrix(80, {0, 1, 5}))
                                     : random_rectangular(90, 60, 7);
  if (method == "lsmr") {
    for (std::size_t k = 0; k < a.values.size(); ++k) a.values[k] *= std::pow(0.9, a.columns[k]);
  }
  const Values b = random_values(a.m, 8);
  const auto rises = [&](const std::string& solver_name) {
    int count = 0;
    double last = HUGE_VAL;
    for (int steps = 1; steps <= 40; ++steps) {
      ShiftedSolver solver(
          system_of(method), a.sparse(), b, Values{1e-6},
          options_from("krylov=" + solver_name + " max-iterations=" + std::to_string(steps)));
      const ShiftResult& result = solver.solve(0);
      REQUIRE(result.status == ShiftStatus::limit_reached);
      REQUIRE(result.iterations == steps);
      const double residual = true_residual(system_of(method), a, b, result);
      count += residual > last * (1 + 1e-9) ? 1 : 0;
      last = residual;
    }
    return count;
  };
  CHECK(rises(method) == 0);
  if (method == "lsmr") CHECK(rises("lsqr") > 0);
}

TEST_CASE("a tolerance below rounding gives stalled, with an accurate x") {
  const std::string method = GENERATE("cg", "minres", "lsqr", "lsmr", "cgls");
  const LowerTriplets lower = second_difference(50, 1);
  const Rectangular a = both_triangles(lower);
  const Values b = random_values(50, 9);
  ShiftedSolver solver(system_of(method), a.sparse(), b, Values{0},
                       options_from("rtol=1e-20 krylov=" + method));
  CHECK(solver.solve(0).status == ShiftStatus::stalled);
  CHECK(solver.solve(0).residual_norm > solver.solve(0).tolerance);
  CHECK(relative_error(solver.solve(0).x, lower.solve(0, b)) < 1e-14);
}

TEST_CASE("refinement meets a tolerance that the Lanczos vectors alone miss") {
  const std::string method = GENERATE("cg", "minres");
  Values diagonal = random_values(200, 10);
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    diagonal[i] = (2 + diagonal[i]) * (i % 2 == 0 ? 1 : 1e9);
  }
  const Rectangular a = diagonal_matrix(diagonal);
  const Values b(200, 1);
  ShiftedSolver solver(System::symmetric, a.sparse(), b, Values{0},
                       options_from("rtol=1e-10 krylov=" + method));
  CHECK(solver.solve(0).status == ShiftStatus::converged);
  CHECK(true_residual(System::symmetric, a, b, solver.solve(0)) <= 1e-10 * plain_norm(b));
}

TEST_CASE("the scale of the system does not matter") {
  const std::string method = GENERATE("cg", "minres", "lsqr", "lsmr", "cgls");
  const double size = GENERATE(1e-60, 1e60);
  Rectangular a = both_triangles(second_difference(20, 1));
  Values b = random_values(20, 11);
  const Values exact = a.solve(0, b);
  for (double& value : a.values) value *= size;
  for (double& value : b) value *= size;
  ShiftedSolver solver(system_of(method), a.sparse(), b, Values{0},
                       options_from("krylov=" + method));
  CAPTURE(method, size);
  CHECK(solver.solve(0).status == ShiftStatus::converged);
  CHECK(relative_error(solver.solve(0).x, exact) < 1e-7);
}
