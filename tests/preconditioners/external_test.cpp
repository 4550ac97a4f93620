// A Hessian of another library's, whose preconditioners the planner chooses and ages.
#include <arcqk/arcqk.hpp>

#include <cmath>

#include "support/catch.hpp"

namespace arcqk::test {
namespace {

// f = x'Lx / 2 + sum of (x_i^4 / 4 - well x_i^2 / 2 - load x_i) / n^2 on a chain, with L the
// 3-point matrix. The other library solves with it by elimination.
struct OtherLibrary {
  explicit OtherLibrary(Index size) : n(size), x(size) {
    problem.objective_and_gradient = [this](ConstVector at, Vector g) {
      double f = 0;
      for (Index i = 0; i < n; ++i) {
        const double row = 2 * at[i] - neighbours(at, i);
        const double square = at[i] * at[i];
        f += at[i] * row / 2 + area * (square * square / 4 - well * square / 2 - load * at[i]);
        g[i] = row + area * (square * at[i] - well * at[i] - load);
      }
      return f;
    };
    problem.prepare = [this](ConstVector at) {
      ++assemblies;
      for (Index i = 0; i < n; ++i) diagonal[i] = 2 + area * (3 * at[i] * at[i] - well);
    };
    problem.hessian_product = [this](ConstVector, ConstVector v, Vector product) {
      for (Index i = 0; i < n; ++i) product[i] = diagonal[i] * v[i] - neighbours(v, i);
    };
    problem.hessian_diagonal = [this](ConstVector, Vector out) {
      std::ranges::copy(diagonal, out.begin());
    };
    problem.external_hessian.emplace().entries = 3 * n;
  }

  ExternalPreconditioner elimination() {
    return {[] { return ExternalCosts{.build = 100, .solve = 5}; },
            [this](ConstVector stiffness) {
              ++builds;
              pivots.resize(n);
              for (Index i = 0; i < n; ++i)
                pivots[i] = diagonal[i] + stiffness[i] - (i > 0 ? 1 / pivots[i - 1] : 0);
              const bool is_positive = std::ranges::min(pivots) > 0;
              failures += is_positive ? 0 : 1;
              return is_positive;
            },
            [this] { return !pivots.empty(); },
            [this](ConstVector r, Vector z) {
              for (Index i = 0; i < n; ++i) z[i] = (r[i] + (i > 0 ? z[i - 1] : 0)) / pivots[i];
              for (Index i = n - 2; i >= 0; --i) z[i] += z[i + 1] / pivots[i];
            }};
  }

  [[nodiscard]] double neighbours(ConstVector v, Index i) const {
    return (i > 0 ? v[i - 1] : 0) + (i + 1 < n ? v[i + 1] : 0);
  }

  Summary solve(Solver& solver) {
    std::ranges::fill(x, 0);
    Summary summary = solver.minimize(problem, x);
    CHECK(summary.converged());
    CHECK(summary.gradient_norm < 1e-5 * summary.initial_gradient_norm);
    return summary;
  }

  Index n;
  double area = 1.0 / static_cast<double>(n * n);
  double well = 0;
  double load = 1;
  std::vector<double> x;
  std::vector<double> diagonal = x;
  std::vector<double> pivots;
  Problem problem;
  int assemblies = 0;
  int builds = 0;
  int failures = 0;
};

TEST_CASE("an external multigrid is taken up where it pays, and kept for the next solve") {
  OtherLibrary other(60'000);
  other.problem.external_hessian->multigrid = other.elimination();
  Options options;
  options.warm_start = true;
  Solver solver(options);
  const Summary summary = other.solve(solver);
  CHECK(summary.preconditioner == "multigrid");
  CHECK(summary.layout == "external");
  CHECK(summary.hessian_evaluations == other.assemblies);
  CHECK(other.builds == 1);

  other.solve(solver);
  CHECK(other.builds == 1);
  other.pivots.clear();
  other.solve(solver);
  CHECK(other.builds == 2);
}

TEST_CASE("an external matrix is kept while it predicts the steps, unless products depend on x") {
  OtherLibrary other(60'000);
  other.problem.external_hessian->user = other.elimination();
  other.load = 0.1;
  const bool is_assembled = GENERATE(true, false);
  if (!is_assembled) other.problem.external_hessian->entries = 0;
  Options options;
  options.parse("rtol=1e-6 second-order=false");
  Solver solver(options);
  const Summary summary = other.solve(solver);
  CHECK(summary.hessian == (is_assembled ? "sparse" : "products"));
  CHECK((other.assemblies < summary.iterations - summary.rejected_steps) == is_assembled);
}

TEST_CASE("an easy problem builds no external preconditioner") {
  OtherLibrary other(60'000);
  other.area = 1;
  other.problem.external_hessian->multigrid = other.problem.external_hessian->cholesky =
      other.elimination();
  Solver solver;
  other.solve(solver);
  CHECK(other.builds == 0);
}

TEST_CASE("an external factor is shifted until it exists") {
  OtherLibrary other(1000);
  other.well = 100;
  other.problem.external_hessian->cholesky = other.elimination();
  Solver solver;
  CHECK(other.solve(solver).preconditioner == "cholesky");
  Options options;
  options.preconditioner = Preconditioner::cholesky;
  solver.set_options(options);
  other.failures = 0;
  CHECK(other.solve(solver).stability == Stability::shown);
  CHECK(other.failures > 0);
}

TEST_CASE("the diagonal stands in for an external preconditioner that is not positive") {
  OtherLibrary other(100);
  ExternalPreconditioner& user = other.problem.external_hessian->user = other.elimination();
  user.solve = [](ConstVector r, Vector z) { std::ranges::transform(r, z.begin(), std::negate()); };
  Solver solver;
  CHECK(other.solve(solver).preconditioner == "user");
}

}  // namespace
}  // namespace arcqk::test
