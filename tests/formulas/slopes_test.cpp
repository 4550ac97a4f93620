// Predicted slopes and the pull-back, against their formulas and against exact Hessians.
#include <arcqk/solver.hpp>

#include <numeric>
#include <random>

#include "formulas/helpers.hpp"
#include "support/variants.hpp"

namespace arcqk::test {
namespace {

using Triple = Symbols<3>;
using Tensor = Symbols<3, 3>;

Numbers drawn(std::size_t count, double size, std::mt19937& random) {
  Numbers values(count);
  for (double& value : values) value = std::uniform_real_distribution(-size, size)(random);
  return values;
}

Numbers plus(Numbers a, double t, const Numbers& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] += t * b[i];
  return a;
}

Numbers predicted_hessian(const Problem& problem, const Numbers& x) {
  Numbers values(problem.hessian_pattern.value_count());
  problem.slopes.hessian_values(x, values);
  return dense({problem.hessian_pattern, values});
}

Tensor edges_of(const Symbols<4, 3>& p) {
  return Tensor::from_columns(p[1] - p[0], p[2] - p[0], p[3] - p[0]);
}

// Of the four corners of a tetrahedron, which are at rest on the unit axes.
const Numbers at_rest{0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1};

Symbol solid(int law, const Symbols<4, 3>& p) {
  const Tensor f = edges_of(p);
  const Tensor c = transpose(f) * f;
  const Tensor strain = c - Tensor::identity();
  if (law == 0) return squared_norm(f) / 2 - log(det(f)) + 3 * square(log(det(f)));
  if (law == 1) return squared_norm(strain) + square(trace(strain));
  const Symbol volume = dot(p[3] - p[0], cross(p[1] - p[0], p[2] - p[0]));
  return exp(trace(c) * pow(volume, -2.0 / 3) - 3) + square(volume - 1);
}

Symbol any_term(int kind, const Symbols<4, 3>& p) {
  const Triple a = p[1] - p[0];
  const Symbol miss = a[0] + p(2, 1) - 1.9;
  switch (kind) {
    // clang-format off
    case 3: return 50 * square(norm(a) - 0.9);
    case 4: return sqrt(1e-4 + squared_norm(a));
    case 5: return logaddexp(0, 30 * miss);
    case 6: return where(abs(miss) < 0.01, square(miss) / 0.02, abs(miss) - 0.005);
    case 7: return square(max(miss, 0)) + log(cosh(20 * p(3, 2) - 20));
    case 8: return log(1 + squared_norm(a)) + sqrt(1e-4 + square(norm(p[2] - p[0]) - 1));
    case 9: return where(squared_norm(a) < 1, squared_norm(a) / 2, norm(a) - 0.5);
    default: return solid(kind, p);
      // clang-format on
  }
}

Energy one_term(const std::function<Symbol(const Symbols<4, 3>&)>& formula) {
  Energy energy(4, 3);
  energy.add(formula, std::array{0, 1, 2, 3});
  return energy;
}

TEST_CASE("a spring gets the tension that the step predicts, and strays with the rest") {
  std::mt19937 random(GENERATE(1, 2, 3));
  const Numbers from = plus(at_rest, 1, drawn(12, 0.01, random));
  const Numbers step = drawn(12, 0.1, random);
  const Numbers end = plus(from, 1, step);
  Energy energy =
      one_term([](const Symbols<4, 3>& p) { return 25 * square(norm(p[1] - p[0]) - 1); });
  const Problem problem = energy.problem(from);
  const auto edge = [](const Numbers& x, int i) { return x[3 + i] - x[i]; };
  const auto size = [&](const Numbers& x) {
    return std::hypot(edge(x, 0), edge(x, 1), edge(x, 2));
  };
  double aim = size(from);
  for (int i = 0; i < 3; ++i) aim += edge(from, i) * edge(step, i) / size(from);

  problem.slopes.predict(from, step, end, 1, false);
  const Numbers hessian = predicted_hessian(problem, end);
  Numbers force(12);
  CHECK(problem.slopes.stray_force(from, step, end, force) ==
        Approx(25 * std::pow(size(end) - aim, 2)));
  for (int i = 0; i < 3; ++i) {
    CHECK(force[3 + i] == Approx(50 * (size(end) - aim) * edge(from, i) / size(from)));
    for (int j = 0; j < 3; ++j) {
      const double along = edge(end, i) * edge(end, j) / (size(end) * size(end));
      CHECK(hessian[12 * i + j] ==
            Approx(50 * along + 50 * (aim - 1) / size(end) * ((i == j ? 1 : 0) - along)));
    }
  }
}

TEST_CASE("a straight step along a turn leaves no stress in a solid's predicted Hessian") {
  const int law = GENERATE(0, 1, 2);
  CAPTURE(law);
  Energy energy = one_term([&](const Symbols<4, 3>& p) { return solid(law, p); });
  const Problem problem = energy.problem(at_rest);
  const auto turn = [](const Numbers& x) {
    Numbers velocity(12);
    for (int k = 0; k < 12; k += 3) velocity[k] = -x[k + 1], velocity[k + 1] = x[k];
    return velocity;
  };
  const Numbers step = plus(Numbers(12), 0.2, turn(at_rest));
  const Numbers end = plus(at_rest, 1, step);
  const auto stiffness = [&](const Numbers& hessian) {
    double sum = 0;
    for (int k = 0; k < 144; ++k) sum += turn(end)[k / 12] * hessian[k] * turn(end)[k % 12];
    return sum;
  };
  problem.slopes.predict(at_rest, step, end, 1, false);
  CHECK(stiffness(dense(energy.hessian(end))) > 0.1);
  CHECK(std::abs(stiffness(predicted_hessian(problem, end))) < 1e-10);
}

TEST_CASE("predicted Hessians agree in all forms, and become exact as the steps shrink") {
  const int kind = GENERATE(range(0, 10));
  std::mt19937 random(GENERATE(1, 2, 3, 4));
  CAPTURE(kind);
  Energy energy = one_term([&](const Symbols<4, 3>& p) { return any_term(kind, p); });
  Numbers x = at_rest;
  const Problem problem = energy.problem(x);
  const Problem by_products = energy.problem(x, options_from("hessian=products"));
  for (int k = 0; k < 24; ++k) {
    const Numbers step = drawn(12, 0.15 * std::pow(0.4, k), random);
    const Numbers from = std::exchange(x, plus(x, 1, step));
    const Numbers exact = dense(energy.hessian(x));
    CHECK(problem.slopes.predict(from, step, x, 1, k > 0) >= 0);
    CHECK(dense(energy.hessian(x)) == exact);
    const Numbers hessian = predicted_hessian(problem, x);
    if (k == 23) CHECK(distance(hessian, exact) < 1e-6);
    Numbers product(12);
    Numbers diagonal(12);
    by_products.slopes.hessian_product(x, at_rest, product);
    by_products.slopes.hessian_diagonal(x, diagonal);
    std::array<Numbers, 2> expected;
    for (Index i = 0; i < 12; ++i) {
      expected[0].push_back(
          std::inner_product(at_rest.begin(), at_rest.end(), &hessian[12 * i], 0.0));
      expected[1].push_back(hessian[13 * i]);
    }
    CHECK(std::max(distance(product, expected[0]), distance(diagonal, expected[1])) < 1e-9);
  }
}

// Sums, products and branches of a few functions, nested at random.
Symbol any_formula(const Symbols<4, 3>& p, int depth, std::mt19937& random) {
  const auto below = [&] { return any_formula(p, depth - 1, random); };
  const auto pick = [&](int count) { return static_cast<int>(random() % count); };
  if (depth == 0)
    return pick(5) == 0 ? Symbol(0.3 * pick(4)) : p(pick(4), pick(3)) - 0.21 * pick(3);
  const Symbol a = below();
  switch (pick(10)) {
    // clang-format off
    case 0: return a * below();
    case 1: return square(a) + square(below());
    case 2: return sqrt(0.01 + square(a) + square(below()));
    case 3: return where(a < below() + 0.013, square(a), 2 * below());
    case 4: return logaddexp(a, 0.1) / 3;
    case 5: return sin(a) - floor(below() + 0.37);
    case 6: return det(edges_of(p)) * abs(a + 0.017);
    case 7: return pow(1 + square(a), 0.7);
    default: return a - below();
      // clang-format on
  }
}

TEST_CASE("any formula's predicted Hessian is finite, and becomes exact as the steps shrink") {
  const int seed = GENERATE(range(0, 200));
  std::mt19937 random(seed);
  CAPTURE(seed);
  Energy energy = one_term([&](const Symbols<4, 3>& p) {
    return any_formula(p, 1 + seed % 4, random) + squared_norm(p);
  });
  Numbers x = at_rest;
  const Problem problem = energy.problem(x);
  Numbers force(12);
  for (int k = 0; k < 24; ++k) {
    const Numbers step = drawn(12, 0.3 * std::pow(0.4, k), random);
    const Numbers from = std::exchange(x, plus(x, 1, step));
    CHECK(std::isfinite(problem.slopes.predict(from, step, x, 1, k > 0) +
                        problem.slopes.stray_force(from, step, x, force)));
    CHECK(distance(predicted_hessian(problem, x), dense(energy.hessian(x))) <
          (k < 23 ? HUGE_VAL : 1e-6));
  }
}

struct Posed {
  Problem problem;
  Numbers start;
};

template <std::size_t Width>
std::vector<std::array<int, Width>> runs_of(int nodes) {
  std::vector<std::array<int, Width>> runs(nodes + 1 - Width);
  for (int k = 0; k < std::ssize(runs); ++k) std::iota(runs[k].begin(), runs[k].end(), k);
  return runs;
}

// A cantilever of links that barely stretch droops.
Posed cantilever(std::mt19937& random) {
  constexpr int links = 120;
  const double weight = std::uniform_real_distribution(5.0, 20.0)(random) / links;
  Energy energy(links + 1, 2);
  energy.add([](const Symbols<2, 2>& p) { return 1e8 * square(norm(p[1] - p[0]) - 1.0 / links); },
             runs_of<2>(links + 1));
  energy.add(
      [](const Symbols<3, 2>& p) {
        return std::pow(links, 3) * squared_norm(p[0] - 2 * p[1] + p[2]);
      },
      runs_of<3>(links + 1));
  energy.add([&](const Symbols<2>& p) { return weight * p[1]; }, runs_of<1>(links + 1));
  Numbers x(energy.size());
  for (Index k = 0; k < energy.size(); ++k) {
    x[k] = k % 2 == 0 ? static_cast<double>(k) / (2 * links) : 0;
    energy.fixed.push_back(k < 4);
  }
  return {energy.problem(x), energy.free_part(x)};
}

// A row of vectors, which a stiff penalty keeps at length 1, unwinds in a field.
Posed directors(std::mt19937& random) {
  constexpr int count = 200;
  const double winding = std::uniform_real_distribution(2.0, 3.0)(random);
  Energy energy(count, 2);
  energy.add([](const Symbols<2, 2>& m) { return squared_norm(m[1] - m[0]); }, runs_of<2>(count));
  energy.add([](const Symbols<2>& m) { return 100 * square(squared_norm(m) - 1) - 0.01 * m[0]; },
             runs_of<1>(count));
  Numbers x;
  for (int k = 0; k < count; ++k) {
    const double angle = winding * std::sin(0.05 * k);
    x.insert(x.end(), {std::cos(angle), std::sin(angle)});
  }
  return {energy.problem(x), x};
}

// Noise is taken out of a signal by a sharply bent penalty on its steps.
Posed signal(int penalty, int samples, std::mt19937& random) {
  Numbers seen = drawn(samples, 0.3, random);
  for (int k = 0; k < samples; ++k) seen[k] += k / 50 % 3;
  Energy energy(samples);
  energy.add(
      [&](const Symbols<3>& u) {
        const Symbol rise = u[1] - u[0];
        if (penalty == 0) return sqrt(1e-7 + square(rise) + square(u[2] - u[1]));
        if (penalty == 1) return logaddexp(2000 * rise, -3000 * rise) / 2000;
        return where(abs(rise) < 1e-4, square(rise) / 2e-4, abs(rise) - 5e-5);
      },
      runs_of<3>(samples));
  energy.add([](Symbol u, Symbol y) { return square(u - y); }, runs_of<1>(samples), seen);
  return {energy.problem(seen), seen};
}

TEST_CASE("stiff and sharp formulas reach the same minimum in far fewer Hessians") {
  const int kind = GENERATE(0, 1, 2, 3);
  std::mt19937 random(GENERATE(1, 2, 3));
  CAPTURE(kind);
  auto [problem, x] = kind == 3 ? directors(random) : signal(kind, 2000, random);
  Numbers plain_x = x;
  const Summary lifted = minimize(problem, x, Options::built_in());
  problem.slopes = {};
  const Summary plain = minimize(problem, plain_x, Options::built_in());
  CHECK(lifted.converged());
  CHECK(lifted.stability == Stability::shown);
  CHECK(distance(x, plain_x) < 1e-6);
  CHECK(3 * lifted.hessian_evaluations < 2 * plain.hessian_evaluations);
}

TEST_CASE("a formula's slopes are left unused once its Hessian is replaced") {
  std::mt19937 random(1);
  auto [problem, x] = signal(0, 2000, random);
  Index calls = 0;
  problem.hessian_values = [&, own = problem.hessian_values](ConstVector at, Vector values) {
    ++calls;
    own(at, values);
  };
  const Summary summary = minimize(problem, x, Options::built_in());
  CHECK(summary.converged());
  CHECK(summary.hessian_evaluations == calls);
}

TEST_CASE("a stiff cantilever droops in few Hessians, from its formula and from its callbacks") {
  std::mt19937 random(GENERATE(1, 2, 3));
  auto [problem, x] = cantilever(random);
  if (GENERATE(false, true)) problem.slopes = {};
  const Summary summary = minimize(problem, x, Options::built_in());
  CHECK(summary.converged());
  CHECK(summary.hessian_evaluations < 15);
}

TEST_CASE("predicted slopes give the same bits on any threads") {
  std::mt19937 random(1);
  const auto [problem, start] = signal(GENERATE(0, 2), 30'000, random);
  std::array<Numbers, 2> ends{start, start};
  minimize(problem, ends[0], options_from("threads=1 max-iterations=8"));
  minimize(problem, ends[1], options_from("threads=3 max-iterations=8"));
  CHECK(ends[0] == ends[1]);
}

TEST_CASE("the paper's and the guaranteed rules predict nothing") {
  std::mt19937 random(1);
  auto [problem, x] = cantilever(random);
  int calls = 0;
  problem.slopes.predict = [&](ConstVector, ConstVector, ConstVector, double, bool) {
    return 0.0 * ++calls;
  };
  problem.slopes.stray_force = [&](ConstVector, ConstVector, ConstVector, Vector force) {
    std::ranges::fill(force, 0);
    return 0.0 * ++calls;
  };
  const std::string rules = GENERATE("tuned", "paper", "guaranteed");
  minimize(problem, x, options_from("max-iterations=10 rules=" + rules));
  CHECK((calls > 0) == (rules == "tuned"));
}

TEST_CASE("wrong predicted slopes cost steps, but never the answer") {
  std::mt19937 random(1);
  auto [problem, x] = signal(0, 200, random);
  Numbers expected = x;
  REQUIRE(minimize(problem, expected, Options::built_in()).converged());
  const double factor = GENERATE(1e20, 0.0, -1.0, NAN);
  CAPTURE(factor);
  problem.slopes.hessian_values = [&, exact = problem.hessian_values](ConstVector at,
                                                                      Vector values) {
    exact(at, values);
    for (double& value : values) value *= factor;
  };
  CHECK(minimize(problem, x, options_from("max-iterations=20000")).converged());
  CHECK(distance(x, expected) < 1e-6);
}

TEST_CASE("predicted slopes that are incomplete, or not yet there, are refused") {
  std::mt19937 random(1);
  Posed posed = cantilever(random);
  CHECK_THROWS_WITH(predicted_hessian(posed.problem, posed.start),
                    ContainsSubstring("slopes.predict first"));
  posed.problem.slopes.hessian_values = nullptr;
  CHECK_THROWS_WITH(minimize(posed.problem, posed.start),
                    ContainsSubstring("needs slopes.hessian_values"));
}

}  // namespace
}  // namespace arcqk::test
