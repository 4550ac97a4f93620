// The outer loop, its rules, and the choice of Hessian and preconditioner.
#include "support/catch.hpp"
#include "support/problems.hpp"

namespace arcqk::test {
namespace {

Problem chain(Index n, double shift) {
  return coupled_quartic(second_difference(n, shift), random_values(n, 1), Values(n, 1.0));
}

Problem quadratic(const LowerTriplets& a) {
  return coupled_quartic(a, random_values(a.n, 1), Values(a.n));
}

// S A S, for a diagonal S that spans this factor.
LowerTriplets rescaled(LowerTriplets a, double span) {
  for (std::size_t k = 0; k < a.values.size(); ++k) {
    a.values[k] *=
        std::pow(span, static_cast<double>(a.rows[k] + a.columns[k]) / static_cast<double>(a.n));
  }
  return a;
}

Summary solve(const Problem& problem, Index n, const std::string& settings) {
  Values x(n);
  Summary summary = minimize(problem, x, options_from(settings));
  INFO(settings << ": " << summary.message);
  CHECK(summary.converged());
  CHECK(gradient_norm(problem, x) <= summary.tolerance);
  return summary;
}

std::vector<Iteration> history_of(const Problem& problem, Index n, const std::string& settings) {
  std::vector<Iteration> history;
  Options options = options_from(settings);
  options.on_iteration = [&](const Iteration& iteration) {
    history.push_back(iteration);
    return Action::proceed;
  };
  Values x(n);
  REQUIRE(minimize(problem, x, options).converged());
  return history;
}

}  // namespace

TEST_CASE("convergence near a minimiser is superlinear") {
  const std::string method = GENERATE("shift-mode=lazy", "shift-mode=eager", "method=steihaug");
  const std::string rules = GENERATE("tuned", "paper", "guaranteed");
  CAPTURE(method, rules);
  const auto history =
      history_of(chain(200, 0.1), 200, method + " rules=" + rules + " atol=1e-13 rtol=0");
  Values ratios;  // of successive gradients, above the rounding level where the last solve is cut
                  // short
  for (std::size_t k = 1; k + 1 < history.size(); ++k) {
    if (history[k - 1].gradient_norm < 1)
      ratios.push_back(history[k].gradient_norm / history[k - 1].gradient_norm);
  }
  REQUIRE(ratios.size() >= 2);
  CHECK(ratios.back() < ratios[ratios.size() - 2] / 3);
  CHECK(ratios.back() < 2e-3);
}

TEST_CASE("the paper's rules use its grid and constants") {
  const auto history =
      history_of(chain(30, -3), 30, "rules=paper shift-mode=eager initial-alpha=1000");
  REQUIRE(history.back().rejected_steps > 0);
  for (std::size_t k = 1; k < history.size(); ++k) {
    const Iteration& now = history[k];
    CHECK(std::log10(now.shift) == Approx(std::round(std::log10(now.shift))).margin(1e-12));
    CHECK(now.accepted == (now.rho >= 0.1));
    // After a rejection, alpha is that of the resumed shift.
    const double before =
        history[k - 1].accepted ? history[k - 1].alpha : now.step_norm / now.shift;
    if (!history[k - 1].accepted) CHECK(before <= history[k - 1].alpha);
    CHECK(now.alpha == Approx(before * (!now.accepted ? 0.1 : now.rho > 0.75 ? 5 : 1)));
  }
  CHECK(history_of(chain(30, -3), 30, "rules=paper").front().alpha == 1);
}

TEST_CASE("the user's grid is the one used") {
  const auto history =
      history_of(chain(30, 0.5), 30, "shifts=3,3e-30,0.03 shift-subdivisions=1 initial-alpha=1");
  for (std::size_t k = 1; k < history.size(); ++k) {
    CHECK((history[k].shift == 3 || history[k].shift == 0.03 || history[k].shift == 3e-30));
  }
}

TEST_CASE("the summary counts columns, resumptions and replays") {
  const Problem problem = chain(400, -0.5);
  const Summary lazy = solve(problem, 400, "initial-alpha=1e6 preconditioner=none");
  CHECK(lazy.rejected_steps > 0);
  CHECK(lazy.shifts_resumed == lazy.rejected_steps);
  CHECK(lazy.columns_formed == lazy.iterations);
  CHECK(lazy.products_replayed == 0);
  CHECK(solve(problem, 400, "initial-alpha=1e6 preconditioner=none memory-budget=16000")
            .products_replayed > 0);
  const Summary eager =
      solve(problem, 400, "initial-alpha=1e6 preconditioner=none shift-mode=eager");
  CHECK(eager.columns_formed > 10 * (eager.iterations - eager.rejected_steps));
  CHECK(eager.shifts_resumed == 0);
}

TEST_CASE("the callback stops the solve at the point that it saw") {
  Options options = Options::built_in();
  Values seen;
  options.on_iteration = [&](const Iteration& iteration) {
    seen.assign(iteration.x.begin(), iteration.x.end());
    return iteration.iterations == 2 ? Action::stop : Action::proceed;
  };
  Values x(20);
  const Summary summary = minimize(quartic(20), x, options);
  CHECK(summary.status == Status::stopped);
  CHECK(summary.iterations == 2);
  CHECK(x == seen);
}

TEST_CASE("a huge first gradient does not loosen the default tolerance") {
  const Problem problem = quartic(4);
  Values x(4, 1e6);
  CHECK(minimize(problem, x, Options::built_in()).converged());
  CHECK(gradient_norm(problem, x) <= 1e-5);
}

TEST_CASE("each preconditioner saves products where it should") {
  const LowerTriplets a = rescaled(second_difference(120, 0.5), 100);
  Problem problem = quadratic(a);
  const auto products = [&](const std::string& name) {
    const Summary summary = solve(problem, a.n, "rtol=1e-8 preconditioner=" + name);
    CHECK(summary.preconditioner == name);
    return summary.hessian_products;
  };
  const Index plain = products("none");
  CHECK(products("diagonal") < plain / 5);
  CHECK(products("banded") < 10);
  CHECK(products("cholesky") < 10);
  problem.preconditioner = [&](ConstVector, ConstVector r, Vector z) {
    const Values solution = a.solve(0, {r.begin(), r.end()});
    std::copy(solution.begin(), solution.end(), z.begin());
  };
  CHECK(products("user") < 10);
  problem.preconditioner = nullptr;

  problem.hessian_values = nullptr;  // so that the diagonal is probed, at six products an iterate
  problem.hessian_pattern = {};
  CHECK(products("diagonal") < plain / 2);
}

TEST_CASE("the automatic preconditioner follows the difficulty") {
  const auto chosen = [](const Problem& problem, Index n) {
    return solve(problem, n, "rtol=1e-8").preconditioner;
  };
  CHECK(chosen(quadratic(second_difference(500, 1)), 500) == "none");
  CHECK(chosen(quadratic(rescaled(second_difference(500, 1), 1e4)), 500) == "diagonal");
  CHECK(chosen(quadratic(second_difference(500, 0)), 500) == "cholesky");
}

TEST_CASE("a Hessian with long rows is evaluated only once inner solves grow long") {
  const auto dense = [](double shift) {
    LowerTriplets a = second_difference(400, shift);
    for (Index i = 40; i < a.n; ++i) {
      for (Index k = 2; k < 40; ++k) a.add(i, i - k, 0);
    }
    return solve(quadratic(a), a.n, "rtol=1e-8");
  };
  CHECK(dense(1).hessian_evaluations == 0);
  CHECK(dense(0).hessian == "sparse");
}

TEST_CASE("an estimated diagonal is used only where the rows differ by more than its noise") {
  constexpr Index n = 400;
  const auto products = [](const LowerTriplets& a, const std::string& preconditioner) {
    Problem problem = quadratic(a);
    problem.hessian_values = {};
    problem.hessian_pattern = {};
    return solve(problem, n, "atol=1e-6 preconditioner=" + preconditioner).hessian_products;
  };
  const LowerTriplets even = second_difference(n, 1e-2);
  const LowerTriplets uneven = rescaled(second_difference(n, 1), 100);
  CHECK(products(even, "diagonal") <= products(even, "none") * 5 / 4);
  CHECK(products(uneven, "diagonal") <= products(uneven, "none") / 2);
}

TEST_CASE("factors serve an indefinite Hessian too") {
  const Summary summary =
      solve(chain(100, -3), 100,
            GENERATE("preconditioner=cholesky", "preconditioner=banded bandwidth=0"));
  CHECK(summary.factorizations > summary.hessian_evaluations);
}

TEST_CASE("what a problem cannot supply is refused by name") {
  Problem problem = quartic(3);
  problem.hessian_values = nullptr;
  problem.hessian_pattern = {};
  Values x(3);
  for (const std::string setting :
       {"hessian=sparse", "preconditioner=cholesky", "preconditioner=user",
        "preconditioner=block-diagonal", "method=arcq", "krylov=lsqr"}) {
    CHECK_THROWS_WITH(minimize(problem, x, options_from(setting)), ContainsSubstring(setting));
  }
  problem.preconditioner = [](ConstVector, ConstVector r, Vector z) {
    for (std::size_t i = 0; i < r.size(); ++i) z[i] = -r[i];
  };
  CHECK_THROWS_WITH(minimize(problem, x, Options::built_in()),
                    ContainsSubstring("not positive definite"));
  x[1] = NAN;
  CHECK_THROWS_WITH(minimize(problem, x, Options::built_in()),
                    ContainsSubstring("entry 1 of the starting point"));
}

}  // namespace arcqk::test
