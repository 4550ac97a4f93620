#include <chrono>
#include <optional>
#include <thread>

#include "support/allocations.hpp"
#include "support/variants.hpp"

namespace arcqk::test {
namespace {

struct Thrown {
  int call;
};

// Calls hook() before each of the problem's callbacks.
Problem hooked(const Problem& inner, const std::function<void()>& hook) {
  const auto wrap = [&](auto& callback) {
    callback = [hook, original = callback](auto... arguments) {
      hook();
      return original(arguments...);
    };
  };
  Problem problem = inner;
  problem.prepare = [](ConstVector) {};
  wrap(problem.objective);
  wrap(problem.gradient);
  wrap(problem.hessian_product);
  wrap(problem.hessian_values);
  wrap(problem.prepare);
  return problem;
}

Problem throwing_at(const Problem& inner, int call) {
  return hooked(inner, [call, calls = std::make_shared<int>(0)] {
    if (++*calls == call) throw Thrown{call};
  });
}

// From 0 its first steps are along negative curvature.
Problem indefinite(Index n) {
  return coupled_quartic(second_difference(n, -1), random_values(n, 3), Values(n, 1.0));
}

TEST_CASE("a solver reused after a failed, an indefinite and a thrown-out solve is as new") {
  constexpr Index n = 12;
  const Problem problem = quartic(n);
  const Problem poisoned = separable(n, [](Index i, double x) {
    const Term term = quartic_term(i, n, x);
    return x == 0 ? term : Term{term.value, x > 0.9 ? NAN : term.slope, NAN};
  });
  for_all_variants(GENERATE("", "second-order=true"), [&](const Options& options) {
    Values fresh(n);
    const Summary expected = minimize(problem, fresh, options);
    Solver solver(options);
    const auto check_as_new = [&] {
      Values x(n);
      const Summary& summary = solver.minimize(problem, x);
      CHECK(same_bits(x, fresh));
      CHECK(summary.message == expected.message);
      CHECK(summary.hessian_products == expected.hessian_products);
      CHECK(summary.factorizations == expected.factorizations);
    };
    Values x(n);
    CHECK(solver.minimize(poisoned, x).status == Status::non_finite);
    check_as_new();
    x.assign(n + 5, 0);
    CHECK(solver.minimize(indefinite(n + 5), x).converged());
    check_as_new();
    x.assign(n, 0);
    CHECK_THROWS_AS(solver.minimize(throwing_at(indefinite(n), 9), x), Thrown);
    check_as_new();
  });
}

TEST_CASE("a second solve of the same shape allocates only its summary's message") {
  constexpr Index n = 30;
  const Problem problem = separable(
      n, [](Index i, double x) { return i % 3 == 0 ? well_term(x) : quartic_term(i, n, x); });
  const Allocations& counts = allocations();
  for_all_variants(GENERATE("", "second-order=true"), [&](const Options& options) {
    Solver solver(options);
    Values x(n);
    const long at_first = counts.made;
    solver.minimize(problem, x);
    const long before = counts.made;
    std::fill(x.begin(), x.end(), 0.0);
    const bool converged = solver.minimize(problem, x).converged();
    const long after = counts.made;
    CHECK(converged);
    CHECK(before > at_first);
    CHECK(after == before + 1);
  });
}

TEST_CASE("a callback's exception reaches the caller with the last accepted x, and nothing leaks") {
  const Allocations& counts = allocations();
  const Problem sound = indefinite(6);
  for_all_variants("second-order=true", [&](Options options) {
    Descent descent(options);
    for (const int call : {1, 2, 3, 4, 5, 8, 13, 14, 15, 16}) {
      const Problem problem = throwing_at(sound, call);
      Values x(6);
      descent.x = x;
      int caught = 0;
      const long before = counts.alive;
      try {
        minimize(problem, x, options);
      } catch (const Thrown& thrown) {
        caught = thrown.call;
      }
      const long leaked = counts.alive - before;
      CHECK(caught == call);
      CHECK(leaked == 0);
      CHECK(x == descent.x);
    }
  });
}

TEST_CASE("any allocation may fail, and the solver works again afterwards") {
  const std::string settings = GENERATE(
      "hessian=sparse preconditioner=cholesky", "shift-mode=eager preconditioner=banded",
      "method=arcq second-order=true", "method=steihaug hessian=products preconditioner=diagonal",
      "hessian=fd krylov=minres", "hessian=lbfgs second-order=true", "hessian=sr1");
  const Options options = options_from(settings);
  const Problem problem = quartic(6);
  Values expected(6);
  minimize(problem, expected, options);

  Allocations& counts = allocations();
  int failures = 0;
  for (long position = 0;; ++position) {
    CAPTURE(settings, position);
    Values x(6);
    std::optional<Solver> solver;
    const long before = counts.alive;
    counts.failing = counts.made + position;
    try {
      solver.emplace(options);
      solver->minimize(problem, x);
    } catch (const std::bad_alloc&) {
      ++failures;
    }
    const bool reached = counts.made > counts.failing;
    counts.failing = -1;
    if (!solver) solver.emplace(options);
    std::fill(x.begin(), x.end(), 0.0);
    solver->minimize(problem, x);
    solver.reset();
    const long leaked = counts.alive - before;
    CHECK(same_bits(x, expected));
    CHECK(leaked == 0);
    if (!reached) break;
  }
  CHECK(failures > 10);
}

TEST_CASE("a size or a budget that cannot work is refused before any callback") {
  const Problem problem = throwing_at(quartic(1000), 1);
  Values x(1000);
  for_all_variants("", [&](Options options) {
    CHECK_THROWS_WITH(minimize(problem, Vector(x.data(), std::size_t{1} << 61), options),
                      ContainsSubstring("out of memory"));
    if (options.hessian != Hessian::sparse) {
      CHECK_THROWS_AS(minimize(problem, Vector(x.data(), std::size_t{1} << 50), options),
                      std::bad_alloc);
    }
    if (options.method == Method::arcq) return;  // which has no Krylov vectors
    options.memory_budget = 10'000;
    CHECK_THROWS_WITH(minimize(problem, x, options), ContainsSubstring("memory-budget"));
  });
}

TEST_CASE("a time limit or an interrupt stops the solve within one product") {
  using Clock = std::chrono::steady_clock;
  const bool by_clock = GENERATE(true, false);
  const Problem sound =
      coupled_quartic(second_difference(60, 0), random_values(60, 1), Values(60, 1e-6));
  for_all_variants("atol=0 rtol=0", [&](Options options) {
    std::atomic<bool> interrupt{false};
    options.interrupt = &interrupt;
    if (by_clock) options.max_time = 0.005;
    int calls = 0;
    constexpr int slow_call = 9;
    const Problem problem = hooked(sound, [&] {
      if (++calls != slow_call) return;
      if (by_clock) std::this_thread::sleep_until(Clock::now() + std::chrono::milliseconds(6));
      interrupt = !by_clock;
    });
    Values x(60);
    const Summary summary = minimize(problem, x, options);
    CHECK(summary.status == (by_clock ? Status::time_limit : Status::interrupted));
    CHECK(calls <= slow_call + 1);
    CHECK(summary.objective == sound.objective(x));
  });
}

TEST_CASE("limits on counts are never exceeded") {
  const Problem problem = indefinite(20);
  for_all_variants("second-order=true", [&](const Options& options) {
    const auto run = [&](Index Options::*limit) {
      Options limited = options;
      limited.*limit = 3;
      Values x(20);
      Summary summary = minimize(problem, x, limited);
      CHECK_FALSE(summary.converged());
      return summary;
    };
    CHECK(run(&Options::max_iterations).iterations == 3);
    CHECK(run(&Options::max_evaluations).objective_evaluations == 3);
    CHECK(run(&Options::max_products).hessian_products == 3);
  });
}

}  // namespace
}  // namespace arcqk::test
