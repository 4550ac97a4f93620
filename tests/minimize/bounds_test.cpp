// Bounds, against small problems that are solved by trying every active set.
#include <optional>

#include "support/fits.hpp"
#include "support/variants.hpp"

namespace arcqk::test {
namespace {

struct Bounds {
  Values lower;
  Values upper;

  // Gives them to a problem, whose callbacks then count the points outside them.
  template <class AnyProblem>
  AnyProblem on(AnyProblem problem) {
    problem.lower_bounds = lower;
    problem.upper_bounds = upper;
    if constexpr (std::is_same_v<AnyProblem, Problem>) {
      watch(problem.objective), watch(problem.gradient);
      watch(problem.hessian_product), watch(problem.hessian_values);
    } else {
      watch(problem.residuals), watch(problem.jacobian_values), watch(problem.jacobian_product);
    }
    return problem;
  }

  template <class Result, class... Rest>
  void watch(std::function<Result(ConstVector, Rest...)>& callback) {
    if (!callback) return;
    callback = [this, inner = callback](ConstVector x, Rest... rest) {
      for (std::size_t i = 0; i < x.size(); ++i)
        trespasses += x[i] >= lower[i] && x[i] <= upper[i] ? 0 : 1;
      return inner(x, rest...);
    };
  }

  [[nodiscard]] Index count_active(const Values& x) const {
    Index count = 0;
    for (std::size_t i = 0; i < x.size(); ++i)
      count += x[i] == lower[i] || x[i] == upper[i] ? 1 : 0;
    return count;
  }

  Index trespasses = 0;
};

// Some sides are free, and one unknown is fixed.
Bounds random_bounds(Index n, unsigned seed) {
  Bounds bounds{random_values(n, seed), random_values(n, seed + 100)};
  for (Index i = 0; i < n; ++i) {
    bounds.upper[i] = bounds.lower[i] + (i == 2 ? 0 : std::abs(bounds.upper[i]));
    if (i % 4 == 0) bounds.lower[i] = -HUGE_VAL;
    if (i % 4 == 1) bounds.upper[i] = HUGE_VAL;
  }
  return bounds;
}

// The minimiser of x'Ax / 2 - b'x with unknown i at its lower bound, free or at its upper bound as
// digit i of `choice` in base 3 says; none if that is outside the bounds.
std::optional<Values> on_face(const LowerTriplets& a, const Values& b, const Bounds& bounds,
                              Index choice) {
  Values x(a.n);
  std::vector<bool> is_held(a.n);
  for (Index i = 0; i < a.n; ++i, choice /= 3) {
    is_held[i] = choice % 3 != 1;
    if (is_held[i]) x[i] = choice % 3 == 0 ? bounds.lower[i] : bounds.upper[i];
    if (std::isinf(x[i])) return {};
  }
  LowerTriplets reduced{a.n};
  for (std::size_t k = 0; k < a.values.size(); ++k) {
    if (!is_held[a.rows[k]] && !is_held[a.columns[k]])
      reduced.add(a.rows[k], a.columns[k], a.values[k]);
  }
  Values right = a.times(x);
  for (Index i = 0; i < a.n; ++i) {
    right[i] = is_held[i] ? x[i] : b[i] - right[i];
    if (is_held[i]) reduced.add(i, i, 1);
  }
  x = reduced.solve(0, right);
  for (Index i = 0; i < a.n; ++i) {
    if (x[i] < bounds.lower[i] || x[i] > bounds.upper[i]) return {};
  }
  return x;
}

Values by_enumeration(const LowerTriplets& a, const Values& b, const Bounds& bounds) {
  Values best;
  double least = HUGE_VAL;
  for (Index choice = 0; choice < static_cast<Index>(std::pow(3, a.n)); ++choice) {
    const auto x = on_face(a, b, bounds, choice);
    const double f = x ? plain_dot(*x, a.times(*x)) / 2 - plain_dot(*x, b) : HUGE_VAL;
    if (f < least) std::tie(least, best) = std::pair(f, *x);
  }
  return best;
}

// B'B, for a random B with `rows` rows.
LowerTriplets gram(const Values& b, Index n) {
  LowerTriplets a{n};
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) {
      double sum = 0;
      for (Index k = 0; k < std::ssize(b); k += n) sum += b[k + i] * b[k + j];
      a.add(i, j, sum);
    }
  }
  return a;
}

template <class AnyProblem>
void check_solves(const AnyProblem& problem, Bounds bounds, Values x, const Values& expected,
                  const Options& options, double error = 1e-6) {
  const Summary summary = minimize(bounds.on(problem), x, options);
  INFO(summary.message);
  CHECK(summary.converged());
  CHECK(summary.gradient_norm <= summary.tolerance);
  CHECK(relative_error(x, expected) < error);
  CHECK(summary.active_bounds == bounds.count_active(x));
  CHECK(summary.active_bounds == bounds.count_active(expected));
  CHECK(bounds.trespasses == 0);
}

template <class Check>
void for_variants_with_bounds(const Check& check) {
  for_all_variants("", [&](const Options& options) {
    if (options.method != Method::arcq) check(options);
  });
  for (const char* more :
       {"preconditioner=multigrid", "preconditioner=block-diagonal", "second-order=true"}) {
    INFO(more);
    check(options_from(more));
  }
}

TEST_CASE("every method finds the active set that trying them all does, from outside the bounds") {
  constexpr Index n = 6;
  const unsigned seed = GENERATE(1, 2, 3, 4, 5);
  const LowerTriplets a = gram(random_values(7 * n, seed), n);
  const Values b = random_values(n, seed + 10);
  const Bounds bounds = random_bounds(n, seed + 20);
  const Values expected = by_enumeration(a, b, bounds);
  for_variants_with_bounds([&](const Options& options) {
    check_solves(coupled_quartic(a, b, Values(n)), bounds, Values(n, 3.0), expected, options);
  });
}

TEST_CASE("a preconditioner that hears of the held unknowns is exact on every face") {
  constexpr Index n = 6;
  const LowerTriplets a = gram(random_values(7 * n, 1), n);
  const Values b = random_values(n, 11);
  const Bounds bounds = random_bounds(n, 21);
  Problem problem = coupled_quartic(a, b, Values(n));
  LowerTriplets held = a;
  Index solves = 0;
  Index faces = 0;
  problem.prepare_preconditioner = [&](ConstVector, ConstVector stiffness) {
    ++faces;
    held = a;
    for (Index i = 0; i < n; ++i) held.add(i, i, std::min(stiffness[i], 1e14));
  };
  problem.preconditioner = [&](ConstVector, ConstVector r, Vector z) {
    ++solves;
    std::ranges::copy(held.solve(0, Values(r.begin(), r.end())), z.begin());
  };
  check_solves(problem, bounds, Values(n, 3.0), by_enumeration(a, b, bounds), {});
  CHECK(faces > 0);
  CHECK(solves <= 2 * faces + 2);
}

TEST_CASE("least squares find it too, with each solver") {
  constexpr Index n = 6;
  constexpr int m = 9;
  const unsigned seed = GENERATE(1, 2, 3);
  const Values entries = random_values(m * n, seed);
  const Values data = random_values(m, seed + 10);
  Rectangular matrix{m, n};
  Values b(n);
  for (int k = 0; k < m * n; ++k) {
    matrix.add(k / n, k % n, entries[k]);
    b[k % n] += entries[k] * data[k / n];
  }
  const Bounds bounds = random_bounds(n, seed + 20);
  const Values expected = by_enumeration(gram(entries, n), b, bounds);
  Separable fit = linear_fit(matrix, data);
  for (const char* settings : {"", "krylov=lsmr", "krylov=cgls", "hessian=products",
                               "method=steihaug", "preconditioner=none"}) {
    INFO(settings);
    check_solves(fit.problem, bounds, Values(n, -3.0), expected, options_from(settings));
  }
  fit.problem.block_sizes = {3, 3};
  check_solves(fit.problem, bounds, Values(n), expected, options_from(""));
}

TEST_CASE("a minimiser with a zero gradient on its bounds is found") {
  const LowerTriplets a = second_difference(4, 0.5);
  const Values expected{0.25, 1, 0, 2};
  const Bounds bounds{{-1, 1, 0, -HUGE_VAL}, {1, 3, HUGE_VAL, 2}};
  for_variants_with_bounds([&](const Options& options) {
    Bounds watched = bounds;
    Values x{0, 2, 1, -1};
    CHECK(minimize(watched.on(coupled_quartic(a, a.times(expected), Values(4))), x, options)
              .converged());
    CHECK(relative_error(x, expected) < 1e-6);
    CHECK(watched.trespasses == 0);
  });
}

TEST_CASE("with all unknowns fixed, the start is the answer") {
  const Values point{2, -3, 0.5};
  for_variants_with_bounds([&](const Options& options) {
    check_solves(quartic(3), {point, point}, Values(3), point, options);
  });
}

TEST_CASE("a concave function ends at a corner") {
  const Problem problem = separable(4, [](Index, double x) { return Term{-x * x, -2 * x, -2}; });
  const Bounds bounds{Values(4, -0.3), Values(4, 0.7)};
  for_variants_with_bounds([&](const Options& options) {
    check_solves(problem, bounds, {0.1, -0.1, 1e-3, 5}, {0.7, -0.3, 0.7, 0.7}, options);
  });
  // A maximum on a bound can be left one way only.
  for (const double side : {1.0, -1.0}) {
    check_solves(problem, {Values(4, std::min(side, 0.0)), Values(4, std::max(side, 0.0))},
                 Values(4), Values(4, side), options_from("second-order=true"));
  }
}

TEST_CASE("f or a derivative may be undefined on a bound") {
  constexpr Index n = 40;
  const Bounds positive{Values(n), Values(n, HUGE_VAL)};
  const auto price = [](Index i) { return static_cast<double>(i) / 4; };
  const Options options =
      options_from(GENERATE("", "hessian=fd", "hessian=products", "method=steihaug"));
  const Values start(n, GENERATE(0.0, 1.0));
  Values expected(n);

  for (Index i = 0; i < n; ++i) expected[i] = std::exp(-1 - price(i));
  const auto entropy = [&](Index i, double x) {
    return Term{x * (std::log(x) + price(i)), std::log(x) + 1 + price(i), 1 / x};
  };
  check_solves(separable(n, entropy), positive, start, expected, options);

  // Half of these end on the bound, where the curvature is infinite.
  for (Index i = 0; i < n; ++i) expected[i] = std::pow(std::max(price(i) - 5.1, 0.0) / 1.5, 2);
  const auto power = [&](Index i, double x) {
    return Term{x * (std::sqrt(x) + 5.1 - price(i)), 1.5 * std::sqrt(x) + 5.1 - price(i),
                0.75 / std::sqrt(x)};
  };
  check_solves(separable(n, power), positive, start, expected, options);

  const auto root = [](Index, double x) {
    return Term{std::sqrt(x), 0.5 / std::sqrt(x), -0.25 / (x * std::sqrt(x))};
  };
  check_solves(separable(n, root), positive, start, Values(n), options);
}

TEST_CASE("the derivative checker keeps within the bounds, and still finds a wrong entry") {
  const Index n = GENERATE(6, 80);
  Bounds bounds = random_bounds(n, 1);
  bounds.upper[3] = bounds.lower[3] + 1e-7;
  Problem problem = quartic(n);
  const Values x(n, -5.0);
  CHECK(check_derivatives(bounds.on(problem), x).passed);
  problem.gradient = [inner = problem.gradient](ConstVector at, Vector g) {
    inner(at, g);
    g[5] += 1;
  };
  CHECK_THAT(check_derivatives(bounds.on(problem), x).message, ContainsSubstring("in entry 5 "));
  CHECK(bounds.trespasses == 0);
}

TEST_CASE("infinite bounds change no bit") {
  Bounds bounds{Values(30, -HUGE_VAL), Values(30, HUGE_VAL)};
  Values x(30);
  Values y(30);
  minimize(quartic(30), x);
  minimize(bounds.on(quartic(30)), y);
  CHECK(same_bits(x, y));
}

TEST_CASE("bad bounds are refused by their entry, and x is left alone") {
  const auto refusal = [](Bounds bounds, const std::string& cause, const char* settings = "") {
    Values x{9, 9, 9};
    CHECK_THROWS_WITH(minimize(bounds.on(quartic(3)), x, options_from(settings)),
                      ContainsSubstring(cause));
    CHECK(x == Values{9, 9, 9});
  };
  refusal({{0, 2, 0}, {1, 1, 1}}, "entry 1 (counting from 0) are crossed");
  refusal({{0, 0, NAN}, {1, 1, 1}}, "entry 2 of lower_bounds (counting from 0) is NaN");
  refusal({{0, 0, 0}, {-HUGE_VAL, 1, 1}}, "entry 0 of upper_bounds");
  refusal({{0, 0, 0}, {1, 1}}, "upper_bounds has 2 entries");
  refusal({{0, 0, 0}, {1, 1, 1}}, "method=arcq cannot work with bounds", "method=arcq");
}

}  // namespace
}  // namespace arcqk::test
