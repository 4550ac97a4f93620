// The outer loop and its rules.
#include "support/quadratics.hpp"

namespace arcqk::test {
namespace {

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

}  // namespace arcqk::test
