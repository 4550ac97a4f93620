// Where a solve stops with the default test, and with tolerances that the user sets.
#include "support/catch.hpp"
#include "support/curves.hpp"

namespace arcqk::test {
namespace {

template <class AnyProblem>
Summary converge(const AnyProblem& problem, Values& x, const std::string& settings = "") {
  Summary summary = minimize(problem, x, options_from("max-iterations=20000 " + settings));
  INFO(settings << ": " << summary.message);
  CHECK(summary.converged());
  CHECK(summary.gradient_norm <= summary.tolerance);
  return summary;
}

Complex growth(const Parameters& p, double t) { return p[0] * std::exp(p[1] * t); }

LeastSquaresProblem decay(double size) {
  return dense_fit(4, 2, [=](const Parameters& p, Index i) {
    return growth(p, static_cast<double>(i)) - size * std::array{8.1, 3.9, 2.1, 0.9}[i];
  });
}

const std::vector<std::string> gradient_only{"", "hessian=lbfgs", "method=steihaug"};

TEST_CASE("a tiny f is minimised all the same") {
  const double c = GENERATE(1e-8, 1e-12, 1.6e-19);
  for (const std::string& settings : gradient_only) {
    Values x{-1.2, 1};
    converge(with_gradient([=](const Parameters& p) { return c * rosenbrock(p); }), x, settings);
    CHECK(entrywise_error(x, {1, 1}) < 1e-7);
  }
}

TEST_CASE("two argon atoms find their distance in joules and metres") {
  static constexpr double sigma = 3.4e-10;
  const Problem problem = with_gradient([](const Parameters& p) {
    const Complex cube = sigma / p[0] * (sigma / p[0]) * (sigma / p[0]);
    return 4 * 1.65e-21 * cube * cube * (cube * cube - 1.0);
  });
  const double start = GENERATE(3e-10, 4e-10, 5e-10, 8e-10);
  for (const std::string& settings : gradient_only) {
    CAPTURE(start, settings);
    Values x{start};
    converge(problem, x, settings);
    CHECK(entrywise_error({std::abs(x[0])}, {std::pow(2.0, 1.0 / 6) * sigma}) < 1e-8);
  }
}

TEST_CASE("a start with a huge gradient does not end a fit early") {
  Values x{1, 1};
  converge(exact_fit(growth, {2, 0.03}, 11, 0, 100), x, GENERATE("", "atol=1e-8"));
  CHECK(entrywise_error(x, {2, 0.03}) < 1e-8);
}

TEST_CASE("an amplitude of 1e-17 is told from 0") {
  const auto peak = [](const Parameters& p, double t) {
    return p[0] * std::exp(-(t - p[1]) * (t - p[1]) / (2.0 * p[2] * p[2]));
  };
  Values x{1, 1.5, 0.2};
  converge(exact_fit(peak, {1.2e-17, 1.4, 0.11}, 11, 1, 2), x);
  CHECK(entrywise_error({x[0], x[1], std::abs(x[2])}, {1.2e-17, 1.4, 0.11}) < 1e-7);
}

TEST_CASE("a fit that runs off to infinity is no success") {
  const auto rise = [](const Parameters& p, double t) { return p[0] - p[1] * std::exp(-p[2] * t); };
  const Values truth{823.5, 5.3, 8.2};
  Values x{1, 1, 1};
  const Summary summary =
      minimize(exact_fit(rise, truth, 50, 0, 4), x, options_from("max-iterations=5000"));
  INFO(summary.message << " at " << x[0] << ", " << x[1] << ", " << x[2]);
  CHECK(summary.status ==
        (entrywise_error(x, truth) < 1e-6 ? Status::converged : Status::diverged));
}

TEST_CASE("one stiff residual does not hide the others") {
  constexpr Index n = 20'000;
  std::vector<Index> rows{0};
  std::vector<Index> columns{0};
  for (Index i = 1; i < n; ++i) {
    rows.insert(rows.end(), {i, i});
    columns.insert(columns.end(), {i - 1, i});
  }
  LeastSquaresProblem problem;
  problem.residual_count = n;
  problem.residuals = [](ConstVector x, Vector r) {
    r[0] = 1e6 * (x[0] - 1);
    for (Index i = 1; i < n; ++i) r[i] = x[i] - x[i - 1];
  };
  problem.jacobian_pattern = SparsePattern::triplets(n, n, rows, columns);
  problem.jacobian_values = [](ConstVector, Vector values) {
    for (Index k = 0; k < 2 * n - 1; ++k) values[k] = k == 0 ? 1e6 : k % 2 == 0 ? 1 : -1;
  };
  Values x(n);
  converge(problem, x);
  CHECK(entrywise_error(x, Values(n, 1.0)) < 1e-7);
}

TEST_CASE("a fit that has converged converges again, and where a limit cuts off its last step") {
  const double size = GENERATE(1.0, 1e4);
  Values x{size, 0};
  const Summary first = converge(decay(size), x);
  const Values answer = x;
  CHECK(converge(decay(size), x).iterations <= 1);
  CHECK(entrywise_error(x, answer) < 1e-8);
  x = {size, 0};
  converge(decay(size), x, "max-iterations=" + std::to_string(first.iterations - 1));
}

TEST_CASE("a bar in newtons and metres converges at each step of its load") {
  constexpr Index n = 1000;
  constexpr double stiffness = 2e12;
  LowerTriplets a = second_difference(n, 0);
  a.add(n - 1, n - 1, -1);
  for (double& value : a.values) value *= stiffness;
  for (const char* settings : {"", "hessian=products", "hessian=fd"}) {
    Values x(n);
    for (const double load : {1e6, 1.01e6, 1.02e6, 1.02e6}) {
      Values b(n);
      b.back() = load;
      converge(coupled_quartic(a, b, Values(n)), x, settings);
      CHECK(entrywise_error({x.front(), x.back()}, {load / stiffness, n * load / stiffness}) <
            1e-6);
    }
  }
}

TEST_CASE("the message names the test, and a tolerance that is set is the one used") {
  const auto solve = [](const std::string& settings) {
    Values x(5, -3.0);
    return converge(quartic(5), x, settings);
  };
  CHECK_THAT(solve("").message, ContainsSubstring("Newton's step"));
  const Summary loose = solve("atol=0.5 rtol=1e-3");
  CHECK_THAT(loose.message, ContainsSubstring("tolerance that was set"));
  CHECK(loose.tolerance == 0.5 + 1e-3 * loose.initial_gradient_norm);
  CHECK(loose.gradient_norm > 0.01);
  CHECK(solve("atol=1e-13").gradient_norm <= 1e-13);
  CHECK(solve("rtol=1e-2").gradient_norm > 0.01);
}

TEST_CASE("gtol bounds the largest entry of the gradient, not its norm") {
  constexpr Index n = 400;
  Values x(n);
  const Summary summary = converge(quartic(n), x, "gtol=0.05");
  Values g(n);
  quartic(n).gradient(x, g);
  CHECK(std::max(*std::max_element(g.begin(), g.end()), -*std::min_element(g.begin(), g.end())) <=
        0.05);
  CHECK(summary.gradient_norm > 0.05);
  CHECK(converge(quartic(n), x, "gtol=0.05 atol=1e-6").gradient_norm <= 1e-6);
}

TEST_CASE("a solve along an asymptote ends soon, and says so") {
  const double offset = GENERATE(0.0, 1.0);
  const bool is_exponential = GENERATE(true, false);
  const Problem problem = separable(2, [=](Index i, double x) {
    if (i == 1) return Term{offset + (x - 1) * (x - 1), 2 * (x - 1), 2};
    if (is_exponential) return Term{std::exp(-x), -std::exp(-x), std::exp(-x)};
    return x > 0 ? Term{1 / x, -1 / (x * x), 2 / (x * x * x)} : Term{HUGE_VAL, 0, 0};
  });
  for (const char* settings : {"", "hessian=fd", "hessian=lbfgs", "method=steihaug"}) {
    Values x{1, 0};
    const Summary summary =
        minimize(problem, x, options_from(std::string("max-iterations=2000 ") + settings));
    INFO(offset << ' ' << is_exponential << ' ' << settings << ": " << summary.message);
    CHECK(summary.status == Status::diverged);
    CHECK(summary.iterations < (offset == 0 ? 800 : 200));
  }
}

TEST_CASE("a solve that crawls ends soon and says so, unless the probes can finish it") {
  // The Hessian lacks the stiff term, so that every step must be tiny.
  Problem problem = with_gradient([](const Parameters& p) {
    return 1e8 * (p[0] - p[1]) * (p[0] - p[1]) + (p[0] + p[1] - 10.0) * (p[0] + p[1] - 10.0);
  });
  problem.hessian_product = [](ConstVector, ConstVector v, Vector product) {
    std::ranges::fill(product, 0);
    product[0] = product[1] = 2 * (v[0] + v[1]);
  };
  Values x(GENERATE(2, 40));
  x[0] = 1;
  const Summary summary = minimize(problem, x, options_from("max-iterations=20000"));
  INFO(summary.message);
  if (x.size() == 2) {
    CHECK(summary.converged());
    CHECK(entrywise_error(x, {5, 5}) < 1e-6);
  } else {
    CHECK(summary.iterations <= 2500);  // a probe gives it a second chance
    CHECK(summary.status == Status::stalled);
    CHECK_THAT(summary.message, ContainsSubstring("next to nothing"));
  }
}

TEST_CASE("an offset in x does not end a solve early") {
  constexpr double offset = 1e9;
  const Problem problem =
      separable(3, [](Index i, double x) { return quartic_term(i, 3, x - offset); });
  Values x(3, offset - 5);
  CHECK(converge(problem, x, GENERATE("", "hessian=products", "hessian=lbfgs")).objective < 1e-11);
}

TEST_CASE("a parameter that runs onto a plateau is no success") {
  const auto rise = [](const Parameters& p, double t) {
    return p[0] * (1.0 - std::exp(-p[1] * t));
  };
  const auto step = dense_fit(5, 2, [=](const Parameters& p, Index i) {
    return rise(p, static_cast<double>(i + 1)) - (i == 0 ? 2.1 : 2.0);
  });
  Values x{1, 1};
  CHECK(minimize(step, x, Options::built_in()).status == Status::diverged);
}

TEST_CASE("a start that is far too large, or too small, changes nothing") {
  const double start = GENERATE(1e-20, 1e6, 1e12);
  for (const char* settings : {"", "hessian=products", "hessian=fd", "hessian=lbfgs"}) {
    CAPTURE(start, settings);
    Values x(4, start);
    converge(quartic(4), x, settings);
    CHECK(entrywise_error(x, Values(4, 1.0)) < 1e-8);
  }
}

}  // namespace
}  // namespace arcqk::test
