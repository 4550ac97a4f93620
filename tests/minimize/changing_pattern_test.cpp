#include <arcqk/arcqk.hpp>

#include <set>

#include "support/catch.hpp"
#include "support/rectangular.hpp"

namespace arcqk::test {
namespace {

// Beads on springs to their targets, which are crowded. Those up to three places apart push each
// other while they are nearer than their places, and only then have entries in the matrices.
struct Beads {
  explicit Beads(Index n) : targets(random_values(n, 1)) {
    for (Index i = 0; i < n; ++i) targets[i] = 2 * targets[i] + static_cast<double>(i);
  }

  // Calls visit(i, j, overlap, the pair's number) for each pair that may touch.
  template <class Visit>
  void for_pairs(ConstVector x, const Visit& visit) const {
    for (Index i = 0, pair = 0; i < std::ssize(x); ++i) {
      for (Index j = i + 1; j <= i + 3; ++j, ++pair) {
        if (j < std::ssize(x))
          visit(i, j, std::max(static_cast<double>(j - i) - (x[j] - x[i]), 0.0), pair);
      }
    }
  }

  void residuals(ConstVector x, Vector out) const {
    std::ranges::fill(out, 0);
    std::ranges::transform(x, targets, out.begin(), std::minus());
    for_pairs(x, [&](Index, Index, double overlap, Index pair) {
      out[x.size() + pair] = overlap * overlap;
    });
  }

  SparseMatrix jacobian_at(ConstVector x) {
    const Index n = std::ssize(x);
    jacobian = {4 * n, n};
    for (Index i = 0; i < n; ++i) jacobian.add(i, i, 1);
    for_pairs(x, [&](Index i, Index j, double overlap, Index pair) {
      if (overlap > 0)
        jacobian.add(n + pair, i, 2 * overlap), jacobian.add(n + pair, j, -2 * overlap);
    });
    sizes.insert(jacobian.values.size());
    return jacobian.sparse();
  }

  Problem energy() {
    Problem problem;
    problem.objective_and_gradient = [this](ConstVector x, Vector gradient) {
      Values values(4 * x.size());
      residuals(x, values);
      jacobian_at(x);
      std::ranges::copy(jacobian.transpose_times(values), gradient.begin());
      return plain_dot(values, values) / 2;
    };
    problem.hessian_matrix = [this](ConstVector x) {
      hessian = {std::ssize(x)};
      for (Index i = 0; i < hessian.n; ++i) hessian.add(i, i, 1);
      for_pairs(x, [&](Index i, Index j, double overlap, Index) {
        const double stiffness = 6 * overlap * overlap;
        if (overlap > 0)
          hessian.add(i, i, stiffness), hessian.add(j, j, stiffness), hessian.add(i, j, -stiffness);
      });
      return SparseMatrix{hessian.pattern(), hessian.values};
    };
    return problem;
  }

  LeastSquaresProblem fit() {
    LeastSquaresProblem problem;
    problem.residual_count = 4 * std::ssize(targets);
    problem.residuals = [this](ConstVector x, Vector out) { residuals(x, out); };
    problem.jacobian_matrix = [this](ConstVector x) { return jacobian_at(x); };
    return problem;
  }

  double gradient_norm(ConstVector x) {
    Values gradient(x.size());
    energy().objective_and_gradient(x, gradient);
    return plain_norm(gradient);
  }

  Values targets;
  Rectangular jacobian;
  LowerTriplets hessian;
  std::set<std::size_t> sizes;  // of the patterns so far
};

Options options_with(const char* settings) {
  Options options = Options::built_in();
  options.parse(settings);
  return options;
}

TEST_CASE("a Hessian's pattern may change during a solve") {
  const char* settings =
      GENERATE("", "preconditioner=cholesky", "preconditioner=multigrid", "preconditioner=banded",
               "preconditioner=block-diagonal", "preconditioner=diagonal", "method=arcq",
               "second-order", "warm-start");
  CAPTURE(settings);
  Beads beads(3000);
  Solver solver(options_with(settings));
  for (int round = 0; round < 2; ++round) {
    Values x = beads.targets;
    const Summary& summary = solver.minimize(beads.energy(), x);
    CHECK(summary.converged());
    CHECK(summary.hessian == "sparse");
    CHECK(summary.iterations < 20);
    CHECK(beads.gradient_norm(x) < 1e-8 * plain_norm(x));
  }
  CHECK(beads.sizes.size() > 3);
}

TEST_CASE("so may a Jacobian's") {
  Beads beads(300);
  Values x = beads.targets;
  const Options options = options_with(GENERATE("", "preconditioner=cholesky", "krylov=lsmr"));
  CHECK(minimize(beads.fit(), x, options).converged());
  CHECK(beads.gradient_norm(x) < 1e-8 * plain_norm(x));
  CHECK(beads.sizes.size() > 3);
  CHECK(covariance(beads.fit(), x).undetermined.empty());
}

TEST_CASE("limits hold while the pattern changes") {
  Beads beads(100);
  Values x = beads.targets;
  const Summary summary = minimize(beads.energy(), x, options_with("max-iterations=3"));
  CHECK(summary.status == Status::iteration_limit);
  CHECK(summary.iterations == 3);
}

TEST_CASE("a whole matrix is checked like a pattern and its values") {
  Beads beads(20);
  Values x = beads.targets;
  Problem problem = beads.energy();
  CHECK(check_derivatives(problem, x).passed);
  CHECK(check_derivatives(beads.fit(), x).passed);
  const auto right = problem.hessian_matrix;
  problem.hessian_matrix = [&](ConstVector at) {
    SparseMatrix matrix = right(at);
    beads.hessian.values[0] += 1;
    return matrix;
  };
  CHECK_FALSE(check_derivatives(problem, x).passed);
  problem.hessian_matrix = [&](ConstVector at) { return SparseMatrix{right(at).pattern, {}}; };
  CHECK_THROWS_WITH(minimize(problem, x), ContainsSubstring("hessian_matrix has 0 values"));
  problem.hessian_matrix = [](ConstVector) { return SparseMatrix(); };
  CHECK_THROWS_WITH(minimize(problem, x), ContainsSubstring("hessian_matrix is not set"));
  problem.hessian_pattern = SparsePattern::dense_rows(20, 20);
  CHECK_THROWS_WITH(minimize(problem, x), ContainsSubstring("not both"));
}

}  // namespace
}  // namespace arcqk::test
