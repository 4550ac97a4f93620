// Noisy functions, unknowns of very different sizes, and residuals that stay large.
#include <random>

#include "minimize/converge.hpp"

namespace arcqk::test {
namespace {

TEST_CASE("cancellation in f does not reject Newton's step") {
  constexpr Index rows = 500;
  constexpr Index n = 100;
  const int factor = GENERATE(range(7, 15));
  Values m(rows * n);
  for (Index k = 0; k < rows * n; ++k) m[k] = std::sin(static_cast<double>(factor * k * k + k));
  const auto times = [&](ConstVector v) {
    Values out(n);
    for (const double* row = m.data(); row != m.data() + rows * n; row += n) {
      const double image = std::inner_product(row, row + n, v.data(), 0.0);
      for (Index j = 0; j < n; ++j) out[j] += row[j] * image;
    }
    return out;
  };
  Problem problem;
  problem.objective = [&](ConstVector x) {
    return plain_dot(x, times(x)) / 2 - std::accumulate(x.begin(), x.end(), 0.0);
  };
  problem.gradient = [&](ConstVector x, Vector g) {
    const Values product = times(x);
    for (Index j = 0; j < n; ++j) g[j] = product[j] - 1;
  };
  problem.hessian_product = [&](ConstVector, ConstVector v, Vector out) {
    std::ranges::copy(times(v), out.begin());
  };
  Values x(n);
  converge(problem, x, GENERATE("", "atol=1e-8 rtol=1e-10"));
  CHECK(gradient_norm(problem, x) < 1e-6);
}

TEST_CASE("noise far above the rounding of f is measured") {
  const double noise = GENERATE(1e-10, 1e-7);
  std::mt19937 random(GENERATE(1U, 2U, 3U));
  const Problem smooth = quartic(20);
  Problem problem = smooth;
  problem.objective = [&](ConstVector x) {
    return smooth.objective(x) + noise * std::ldexp(random(), -32);
  };
  for (const char* settings : {"", "hessian=lbfgs", "method=steihaug", "atol=1e-11 rtol=0"}) {
    CAPTURE(noise, settings);
    Values x(20);
    converge(problem, x, settings);
    CHECK(entrywise_error(x, Values(20, 1.0)) < 1e-7);
  }
}

TEST_CASE("callbacks in floats are differenced with a longer step") {
  const double unit = GENERATE(1.0, 1.6e-19);
  Problem problem;
  problem.objective = [=](ConstVector x) {
    const auto [a, b] = std::array{static_cast<float>(x[0]), static_cast<float>(x[1])};
    return unit * ((1 - a) * (1 - a) + 100 * (b - a * a) * (b - a * a));
  };
  problem.gradient = [=](ConstVector x, Vector g) {
    const auto [a, b] = std::array{static_cast<float>(x[0]), static_cast<float>(x[1])};
    g[0] = unit * (2 * (a - 1) - 400 * a * (b - a * a));
    g[1] = unit * (200 * (b - a * a));
  };
  Values x = GENERATE(Values{-1.2, 1}, Values{0, 0}, Values{2, -1});
  CHECK(converge(problem, x, GENERATE("", "hessian=lbfgs")).gradient_evaluations <= 300);
  CHECK(entrywise_error(x, {1, 1}) < 1e-3);
}

TEST_CASE("a likelihood is maximised from gradients, whatever the unit of its scale") {
  const double s = GENERATE(1e-6, 1e-3, 1.0, 1e2, 1e4, 1e6, 1e8);
  CAPTURE(s);
  Problem problem = with_gradient([=](const Parameters& p) {
    Complex sum = 0;
    for (const double d : {s, 2 * s, 3 * s}) {
      sum += std::exp(p[1] * std::log(d / p[0])) - std::log(p[1] / p[0]) -
             (p[1] - 1.0) * std::log(d / p[0]);
    }
    return p[0].real() > 0 && p[1].real() > 0 ? sum : NAN;
  });
  Values x{2 * s, 1};
  CHECK(converge(problem, x, GENERATE("", "hessian=lbfgs")).gradient_evaluations <= 200);
  CHECK(entrywise_error(x, {2.258586 * s, 2.738573}) < 1e-6);
}

TEST_CASE("many unknowns, each in a unit of its own, are found") {
  constexpr Index n = 60;
  const Problem plain = coupled_quartic(second_difference(n, 0.1), Values(n, 1.0), Values(n, 1.0));
  Values truth(n, 0.5);
  converge(plain, truth);
  Values units = random_values(n, 3);
  for (double& unit : units) unit = std::pow(1e6, unit);
  const auto divided = [&](ConstVector x) {
    Values y(n);
    for (Index i = 0; i < n; ++i) y[i] = x[i] / units[i];
    return y;
  };
  Problem problem;
  problem.objective = [&](ConstVector x) { return plain.objective(divided(x)); };
  problem.gradient = [&](ConstVector x, Vector g) {
    plain.gradient(divided(x), g);
    std::ranges::copy(divided(g), g.begin());
  };
  Values x = units;
  CHECK(converge(problem, x).gradient_evaluations < 1000);
  CHECK(entrywise_error(divided(x), truth) < 1e-6);
}

TEST_CASE("residuals that stay large do not slow a fit") {
  const auto brown_dennis = dense_fit(20, 4, [](const Parameters& p, Index i) {
    const double t = static_cast<double>(i + 1) / 5;
    const Complex a = p[0] + t * p[1] - std::exp(t);
    const Complex b = p[2] + p[3] * std::sin(t) - std::cos(t);
    return a * a + b * b;
  });
  Values x{25, 5, -5, -1};
  const Summary summary = minimize(brown_dennis, x, Options::built_in());
  CHECK(summary.converged());
  CHECK(summary.objective == Approx(42911.1008).epsilon(1e-9));
  CHECK(summary.objective_evaluations <= 100);
}

TEST_CASE("a gradient that is not finite at a trial point rejects the step") {
  Problem problem = separable(1, [](Index, double x) {
    return Term{std::hypot(1, x - 1), (x - 1) / std::hypot(1, x - 1),
                std::pow(std::hypot(1, x - 1), -3)};
  });
  int undefined = 0;
  problem.gradient = [&, inner = problem.gradient](ConstVector x, Vector g) {
    inner(x, g);
    if (x[0] < 0.9) g[0] = NAN, ++undefined;
  };
  Values x{1.9};
  converge(problem, x);
  CHECK(undefined > 0);
  CHECK(x[0] == Approx(1).epsilon(1e-8));
}

}  // namespace
}  // namespace arcqk::test
