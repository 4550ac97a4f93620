// Algorithm 3.1, and Steihaug and Toint's truncation of it.
#include "krylov/system.hpp"
#include "krylov/truncated_cg.hpp"
#include "preconditioners/diagonal.hpp"
#include "support/catch.hpp"

namespace arcqk::test {
namespace {

struct Solved {
  ShiftSolve solve;
  Column column;
};

// All shifts at once, through a window of this many vectors.
std::vector<Solved> solve_all(LanczosSystem& system, const Values& shifts, Index window) {
  Basis basis(system.context);
  basis.reserve(system.a.n, window);
  basis.start(system.lanczos);
  ColumnUpdater updater(system.context);
  std::vector<Solved> all(shifts.size());
  for (std::size_t i = 0; i < shifts.size(); ++i) {
    all[i].solve = ShiftSolve(Krylov::cg, shifts[i], basis, {1e-12});
    all[i].column.reserve(system.a.n, 1);
    all[i].column.start(Krylov::cg, shifts[i], basis);
  }
  for (bool running = true; running;) {
    basis.extend();
    running = false;
    std::vector<ColumnUpdate> requests;
    for (Solved& one : all) {
      one.solve.catch_up(basis);
      running |= one.solve.is_running();
      requests.push_back({&one.column, one.solve.steps(), one.solve.is_running()});
    }
    if (running && !basis.is_full()) continue;
    updater.update(basis, requests);
    basis.mark_consumed();
  }
  return all;
}

}  // namespace

TEST_CASE("each shift's solution and scalars agree with a direct solve") {
  const char* layout = GENERATE("diagonals", "slices");
  const Index window = GENERATE(3, 12, 500);
  LanczosSystem system(second_difference(101, 0), layout);
  const Values shifts{0, 1e-8, 1e-4, 1e-3, 0.01, 0.1, 1, 10, 100, 1e8};
  const auto all = solve_all(system, shifts, window);
  for (std::size_t i = 0; i < shifts.size(); ++i) {
    CAPTURE(layout, window, shifts[i]);
    const Values x = system.a.solve(shifts[i], system.b);
    REQUIRE(all[i].solve.state() == ShiftSolve::State::converged);
    CHECK(relative_error(all[i].column.x(), x) < 1e-9);
    CHECK(all[i].solve.norm() == Approx(plain_norm(x)).epsilon(1e-8));
    CHECK(all[i].solve.b_dot_x() == Approx(plain_dot(system.b, x)).epsilon(1e-8));
  }
  CHECK(system.counts().hessian_products == all.front().solve.steps());
}

TEST_CASE("exactly the indefinite shifts are dropped") {
  LanczosSystem system(second_difference(60, -0.5));  // its least eigenvalue is -0.4973
  const Values shifts{1e-3, 0.3, 0.497, 0.498, 0.6, 5};
  const auto all = solve_all(system, shifts, 16);
  for (std::size_t i = 0; i < shifts.size(); ++i) {
    CAPTURE(shifts[i]);
    CHECK(all[i].solve.state() ==
          (i < 3 ? ShiftSolve::State::indefinite : ShiftSolve::State::converged));
    if (i >= 3)
      CHECK(relative_error(all[i].column.x(), system.a.solve(shifts[i], system.b)) < 1e-8);
  }
}

TEST_CASE("a multiple of the identity takes one product, at any scale") {
  const double size = GENERATE(1e-120, 1.0, 1e120);
  LowerTriplets a{9};
  for (Index i = 0; i < 9; ++i) a.add(i, i, 3 * size);
  LanczosSystem system(a);
  for (const Solved& one : solve_all(system, {0, size, 100 * size}, 4)) {
    Values x = system.b;
    for (double& entry : x) entry /= 3 * size + one.solve.lambda();
    CHECK(relative_error(one.column.x(), x) < 1e-14);
  }
  CHECK(system.counts().hessian_products == 1);
}

TEST_CASE("a badly scaled matrix is solved as well as a plain one") {
  const double size = GENERATE(1e-120, 1e120);
  LowerTriplets a = second_difference(30, 0);
  for (double& value : a.values) value *= size;
  LanczosSystem system(a);
  CHECK(relative_error(solve_all(system, {0}, 8)[0].column.x(), a.solve(0, system.b)) < 1e-9);
}

TEST_CASE("the recurred norm stays near the formed step's on a long, ill-conditioned run") {
  LowerTriplets a{200};
  for (Index i = 0; i < 200; ++i) a.add(i, i, std::pow(1e-6, static_cast<double>(i) / 199));
  LanczosSystem system(a);
  const auto all = solve_all(system, {0}, 33);
  CHECK(all[0].solve.steps() > 5 * a.n);
  CHECK(all[0].solve.norm() == Approx(plain_norm(all[0].column.x())).epsilon(1e-3));
  CHECK(all[0].solve.b_dot_x() == Approx(plain_dot(system.b, all[0].column.x())).epsilon(1e-6));
}

TEST_CASE("a preconditioner M gives H + lambda M, and norms in M") {
  LanczosSystem system(second_difference(40, 0.1));
  Problem problem;
  problem.hessian_diagonal = [](ConstVector, Vector sizes) {
    for (Index i = 0; i < 40; ++i) sizes[i] = static_cast<double>(1 + i * i);
  };
  Diagonal diagonal(system.context);
  diagonal.build({.smooth = &problem, .diagonal = &problem.hessian_diagonal, .x = system.b});
  Values m(40);
  diagonal.solve(Values(40, 1.0), m);
  for (double& entry : m) entry = 1 / entry;
  system.lanczos.set(system.products, &diagonal, system.b, 1);
  for (const Solved& one : solve_all(system, {0.01, 3}, 10)) {
    const Values x = system.a.solve(one.solve.lambda(), system.b, m);
    CHECK(relative_error(one.column.x(), x) < 1e-9);
    double square = 0;
    for (Index i = 0; i < 40; ++i) square += x[i] * m[i] * x[i];
    CHECK(one.solve.norm() == Approx(std::sqrt(square)).epsilon(1e-6));
  }
}

TEST_CASE("truncated CG ends inside the region or on its boundary, and knows its decrease") {
  const double shift = GENERATE(0.01, -0.05);
  const Index vectors = GENERATE(6, 200);
  LanczosSystem system(second_difference(80, shift));
  TruncatedCg cg(system.context);
  cg.reserve(80, 400, 8 * 80 * vectors);
  cg.start(system.lanczos, Krylov::cg);
  for (const double radius : {1e6, 30.0, 0.1}) {
    CAPTURE(shift, vectors, radius);
    const auto step = cg.solve(radius, {1e-10});
    if (shift > 0 && radius == 1e6) {
      CHECK(relative_error(step.x, system.a.solve(0, system.b)) < 1e-8);
    } else {
      CHECK(plain_norm(step.x) == Approx(radius).epsilon(1e-8));
    }
    const double slope = plain_dot(system.b, step.x);
    CHECK(step.b_dot_x == Approx(slope).epsilon(1e-8));
    CHECK(step.decrease ==
          Approx(slope - plain_dot(step.x, system.a.times(step.x)) / 2).epsilon(1e-8));
  }
  CHECK((system.counts().products_replayed > 0) == (vectors == 6));
}

}  // namespace arcqk::test
