// What a solve must show before it says "converged".
#include "minimize/converge.hpp"
#include "minimize/verdict.hpp"

namespace arcqk::test {
namespace {

TEST_CASE("the findings give the status") {
  const auto [findings, status] = GENERATE(table<Findings, Status>({
      {0, Status::stalled},
      {admitted | tiny_step, Status::stalled},
      {certified | tiny_step, Status::stalled},
      {certified | admitted, Status::converged},
      {certified | admitted | crawling | bad_gradient, Status::converged},
      {certified | admitted | curved_valley, Status::converged},
      {certified | admitted | far_out, Status::converged},
      {certified | admitted | curved_valley | far_out, Status::diverged},
      {certified | admitted | plateau, Status::diverged},
      {certified | admitted | running_off, Status::diverged},
      {certified | admitted | refuted, Status::stalled},
      {certified | admitted | refuted | bad_gradient, Status::non_finite},
      {certified | only_runaways | running_off | admitted, Status::converged},
      {certified | only_runaways | running_off, Status::diverged},
      {meets_own_test, Status::converged},
      {meets_tolerance | running_off, Status::converged},
      {meets_tolerance | bottomless, Status::unbounded},
      {crawling | bad_gradient, Status::non_finite},
      {crawling, Status::stalled},
  }));
  CAPTURE(findings);
  CHECK(verdict_on(findings).status == status);
}

TEST_CASE("no findings are a success without a certificate or a test of the user's") {
  for (Findings findings = 0; findings < 2 * only_runaways; ++findings) {
    if (verdict_on(findings).status != Status::converged) continue;
    REQUIRE((findings & (certified | meets_tolerance | meets_own_test | only_runaways)) != 0);
  }
}

TEST_CASE("a narrow peak far from the origin is found, within wide bounds") {
  const auto peak = [](const Parameters& p, double t) {
    return p[0] / (1.0 + (t - p[1]) * (t - p[1]) / (p[2] * p[2]));
  };
  Problem problem = with_gradient([=](const Parameters& p) {
    Complex sum = 0;
    for (int k = -20; k <= 20; ++k) {
      const Complex miss = peak(p, 4e6 + k) - peak({7, 4e6 + 0.5, 3}, 4e6 + k);
      sum += miss * miss;
    }
    return sum;
  });
  const Values lower{0, 0, 1e-3};
  const Values upper{1e3, 1e7, 1e3};
  std::tie(problem.lower_bounds, problem.upper_bounds) = std::tie(lower, upper);
  Values x{GENERATE(5.0, 9.0), 4e6 + GENERATE(-1.0, 0.0, 2.0), GENERATE(2.0, 5.0)};
  converge(problem, x, GENERATE("", "hessian=fd"));
  CHECK(entrywise_error({x[0], x[1] - 4e6, x[2]}, {7, 0.5, 3}) < 1e-6);
}

TEST_CASE("two equal decays are a saddle, which a fit leaves") {
  const auto decays = [](const Parameters& p, double t) {
    return p[0] * std::exp(-p[1] * t) + p[2] * std::exp(-p[3] * t);
  };
  Values x(4, 1.0);
  converge(exact_fit(decays, {3, 2.5, 1.5, 0.4}, 40, 0, 5), x, GENERATE("", "hessian=fd"));
  CHECK(entrywise_error({std::max(x[1], x[3]), std::min(x[1], x[3])}, {2.5, 0.4}) < 1e-6);
}

TEST_CASE("a saddle is left where Gauss-Newton sees none, and by every Hessian") {
  Values x{0};
  converge(
      dense_fit(2, 1,
                [](const Parameters& p, Index i) { return i == 0 ? p[0] : 1.0 - p[0] * p[0]; }),
      x);
  CHECK(std::abs(x[0]) == Approx(std::sqrt(0.5)));

  x = {GENERATE(0.0, 1.0), 0};
  const Problem wells = separable(2, [](Index i, double y) {
    return i == 0 ? Term{y * y, 2 * y, 2}
                  : Term{y * y * (y * y - 2), 4 * y * (y * y - 1), 12 * y * y - 4};
  });
  converge(wells, x, GENERATE("", "hessian=products", "hessian=fd", "hessian=lbfgs"));
  CHECK(std::abs(x[1]) == Approx(1));
}

TEST_CASE("a solve from a minimiser whose zeros are rounding noise converges") {
  const auto function = [](const Parameters& p) {
    const Complex a = p[0] + p[1] + p[2] - 1.0;
    const Complex b = p[0] - p[1] + 2.0 * p[2] - 2.0;
    return a * a + b * b + (p[0] + p[2] * p[2] - 1.0) * (p[0] + p[2] * p[2] - 1.0);
  };
  Values x{GENERATE(3e-17, -2e-16), 1.3e-16, 1};
  converge(with_gradient(function), x, GENERATE("", "hessian=fd"));
  CHECK(relative_error(x, Values{0, 0, 1}) < 1e-14);
}

TEST_CASE("a cubic valley in floats takes few gradients") {
  Problem problem;
  problem.objective_and_gradient = [](ConstVector at, Vector g) {
    const auto [x, y] = std::array{static_cast<float>(at[0]), static_cast<float>(at[1])};
    const float miss = y - x * x * x;
    g[0] = -600 * x * x * miss - 2 * (1 - x);
    g[1] = 200 * miss;
    return 100 * miss * miss + (1 - x) * (1 - x);
  };
  Values x{-1.2, 1};
  CHECK(converge(problem, x).gradient_evaluations <= 300);
  CHECK(entrywise_error(x, {1, 1}) < 1e-3);
}

TEST_CASE("a penalty that reaches 0 has converged, although f is flat beyond") {
  const Problem problem = separable(3, [](Index, double x) {
    const double excess = std::max(1 - x, 0.0);
    return Term{excess * excess, -2 * excess, excess > 0 ? 2.0 : 0.0};
  });
  Values x{-3, 0, 5};
  CHECK(converge(problem, x, GENERATE("", "hessian=lbfgs")).objective < 1e-20);
}

TEST_CASE("an unknown that lies within a penalty's dead zone, or at its edge, has converged") {
  const double edge = GENERATE(0.0, 1.0);
  const Problem problem = separable(2, [=](Index i, double x) {
    if (i == 0) return Term{std::exp(x) - 2 * x, std::exp(x) - 2, std::exp(x)};
    const double excess = std::max(x - edge, 0.0);
    return Term{excess * excess, 2 * excess, excess > 0 ? 2.0 : 0.0};
  });
  Values x{0, GENERATE(-3.0, 4.0)};
  converge(problem, x, GENERATE("", "hessian=lbfgs"));
  CHECK(x[0] == Approx(std::log(2)));
  CHECK(x[1] < edge + 1e-6);
}

TEST_CASE("an exact fit that has no need of one of its terms has converged") {
  const Problem problem = with_gradient([](const Parameters& p) {
    Complex sum = 0;
    for (int k = 0; k < 40; ++k) {
      const double t = 0.2 * k;
      const Complex miss = p[0] * std::sin(p[1] * t + p[2]) + (p[3] - 2.0) + (p[4] - 0.3) * t;
      sum += miss * miss;
    }
    return sum;
  });
  Values x{GENERATE(0.7, 1.2), GENERATE(3.0, 4.0, 5.0), 1, 1, 0.5};
  CHECK(converge(problem, x).objective < 1e-20);
}

TEST_CASE("a free bar reaches its least f, and does not drift") {
  const Index n = GENERATE(10, 30, 100, 1000);
  const Values noise = random_values(n, GENERATE(1U, 2U, 3U));
  LowerTriplets springs = second_difference(n, 0);
  std::ranges::fill(springs.values, 0);
  double least = 0;
  for (Index i = 1; i < n; ++i) {
    const double stiffness = 2 + noise[i];
    springs.add(i, i, stiffness), springs.add(i - 1, i - 1, stiffness),
        springs.add(i, i - 1, -stiffness);
    least -= 0.5 / stiffness;
  }
  Values pull(n);
  pull.front() = -1, pull.back() = 1;
  Values x(n);
  const Summary summary = converge(coupled_quartic(springs, pull, Values(n)), x,
                                   GENERATE("", "preconditioner=cholesky"));
  CHECK(summary.objective == Approx(least).epsilon(1e-9));
  CHECK(std::abs(std::accumulate(x.begin(), x.end(), 0.0)) / static_cast<double>(n) <
        0.1 * (x.back() - x.front()));
}

}  // namespace
}  // namespace arcqk::test
