// The C++ interface of whole jobs. tests/python has their seeded variations.
#include <arcqk/solver.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "formulas/helpers.hpp"

namespace arcqk::test {
namespace {

std::vector<int> first_nodes(int count) {
  std::vector<int> nodes(count);
  std::iota(nodes.begin(), nodes.end(), 0);
  return nodes;
}

TEST_CASE("a spline is exact for a cubic, and goes on along its tangents") {
  for (const Numbers& knots : {Numbers{0, 1, 2, 3, 4}, Numbers{0, 0.1, 0.2, 3, 4}}) {
    Numbers values;
    for (const double t : knots) values.push_back(t * t * t);
    Energy energy(4);
    energy.add([spline = Spline(knots, values)](Symbol t) { return spline(t); }, first_nodes(4));
    on_each_target([&] {
      const Numbers x{-1, 0.15, 3.5, 5};
      const Numbers gradient = gradient_of(energy, x);
      CHECK(energy(x) == Approx(std::pow(0.15, 3) + std::pow(3.5, 3) + 64 + 48));
      CHECK(gradient[0] == Approx(0).margin(1e-12));
      CHECK((gradient[2] == Approx(3 * 3.5 * 3.5) && gradient[3] == Approx(48)));
      CHECK(dense(energy.hessian(x))[5] == Approx(6 * 0.15));
    });
  }
  CHECK_THROWS_WITH(Spline(Numbers{1, 0}, Numbers{0, 0}), ContainsSubstring("increasing"));
}

TEST_CASE("powers of singular values and of eigenvalues have the Hessians of their traces") {
  Energy by_values(3, 3);
  Energy by_traces(3, 3);
  by_values.add(
      [](Symbols<3, 3> f) {
        const Symbols<3> s = singular_values(f);
        const Symbols<3> e = eigenvalues(f + transpose(f));
        return pow(s[0], 4) + pow(s[1], 4) + pow(s[2], 4) + e[0] * e[1] * e[2];
      },
      first_nodes(3));
  by_traces.add(
      [](Symbols<3, 3> f) { return squared_norm(transpose(f) * f) + det(f + transpose(f)); },
      first_nodes(3));
  on_each_target([&] {
    for (const Numbers& x : {Numbers{1, 0, 0, 0, 1, 0, 0, 0, 1}, Numbers{2, 1, 1, 1, 2, 1, 1, 1, 2},
                             Numbers{1, 2, 0, -1, 3, 1, 0.5, 0, 2}}) {
      const Numbers found = dense(by_values.hessian(x));
      CHECK(std::ranges::equal(found, dense(by_traces.hessian(x)),
                               [](double a, double b) { return std::abs(a - b) < 1e-9; }));
    }
  });
}

// The sums of squares of the even and of the odd entries have goals, and each entry is tied to 1.
struct TwoNorms {
  explicit TwoNorms(int n) : energy(n), x(n, 1) {
    std::vector<int> parity = first_nodes(n);
    for (int& node : parity) node %= 2;
    energy.add([](Symbol p, Symbol k) { return k * square(p - 1); }, first_nodes(n), Shared(3));
    const Terms norms = energy.sum(
        Into{parity, 2}, [](Symbol p) { return square(p); }, first_nodes(n));
    goals = energy.add_function([](Symbol s, Symbol goal) { return square(s - goal); }, {norms},
                                Numbers{2.0 * n, 4.5 * n});
  }

  Energy energy;
  Numbers x;
  std::optional<Terms> goals;
};

TEST_CASE("long sums give the same bits on any threads, and their goals' sensitivities") {
  constexpr int n = 100'000;
  Numbers first;
  for (const int threads : {1, 3}) {
    TwoNorms job(n);
    Options options;
    options.threads = threads;
    Solver solver(options);
    REQUIRE(solver.minimize(job.energy, job.x).converged());
    CHECK((job.x[0] == Approx(2).epsilon(1e-4) && job.x[1] == Approx(3).epsilon(1e-4)));
    // Each half has n x^2 / 2 = goal, so its sum n x / 2 changes by 1 / (2 x).
    const Numbers slopes = solver.sensitivity(Numbers(n, 1), *job.goals, 0);
    CHECK((slopes[0] == Approx(0.25).epsilon(1e-3) && slopes[1] == Approx(1.0 / 6).epsilon(1e-3)));
    if (first.empty()) first = job.x;
    CHECK((first == job.x));
  }
}

TEST_CASE("a problem's matrix and remainder add up to the Hessian, which CHOLMOD gets whole") {
  TwoNorms job(600);
  const Problem problem = job.energy.problem(job.x);
  const Numbers whole = dense(job.energy.hessian(job.x));
  const Numbers sparse = dense(problem.hessian_matrix(job.x));
  Numbers axis(600);
  Numbers column(600);
  axis[0] = 1;
  problem.hessian_remainder(axis, column);
  CHECK((column[2] == 8 && whole[2] == 8 && sparse[2] == 0 && column[0] + sparse[0] == whole[0]));
  CHECK(SparsePattern::cholmod(job.energy.cholmod_hessian(job.x)).value_count() == 600 * 300);
}

TEST_CASE("what cannot be split among ranks is refused") {
  TwoNorms job(600);
  Problem problem = job.energy.problem(job.x);
  problem.reduction = [](Vector /*values*/) {};
  CHECK_THROWS_WITH(minimize(problem, job.x), ContainsSubstring("hessian_remainder cannot work"));
  problem.step_limit = [](ConstVector /*x*/, ConstVector /*d*/) { return 1; };
  CHECK_THROWS_WITH(minimize(problem, job.x), ContainsSubstring("step_limit cannot work"));
}

TEST_CASE("a support pushes a point along, and never passes it") {
  Energy energy(2);
  energy.add([](Symbol p) { return square(p - 1); }, std::array{1});
  energy.add_search([](Symbols<2> p, Symbol reach) { return pow(reach / (p[1] - p[0]) - 1, 3); },
                    [](ConstVector x, Terms& found) {
                      if (x[1] - x[0] < 0.01) found.replace(std::array{0, 1}, std::array{0.01});
                    });
  energy.step_limit = [](ConstVector x, ConstVector d) {
    return d[0] > d[1] ? 0.9 * (x[1] - x[0]) / (d[0] - d[1]) : 1;
  };
  energy.fixed = {true, false};
  energy.fixed_values = Numbers{5, 0};
  Numbers x{0, 1};
  REQUIRE(minimize(energy, x).converged());
  CHECK((x[0] == 5 && x[1] > 5 && x[1] < 5.01));
}

TEST_CASE("a sensitivity outlives neither its energy nor the solver's next solve") {
  Solver solver;
  const Numbers weights(4, 1);
  {
    TwoNorms job(4);
    solver.minimize(job.energy, job.x);
    CHECK(solver.sensitivity(weights) == Numbers(4));
  }
  CHECK_THROWS_WITH(solver.sensitivity(weights), ContainsSubstring("has changed"));
  TwoNorms job(4);
  solver.minimize(job.energy.problem(job.x), job.x);
  CHECK_THROWS_WITH(solver.sensitivity(weights), ContainsSubstring("last solve"));
}

}  // namespace
}  // namespace arcqk::test
