#include "support/variants.hpp"

namespace arcqk::test {
namespace {

// x^2 / 2 + second(y)
template <class Function>
Problem with_parabola(Function second) {
  return separable(2, [=](Index i, double x) {
    return i == 0 ? Term{x * x / 2, x, 1} : second(x);
  });
}

bool is_quasi_newton(const Options& options) {
  return options.hessian == Hessian::lbfgs || options.hessian == Hessian::sr1;
}

bool is_finite(const Values& x) {
  return std::all_of(x.begin(), x.end(), [](double entry) { return std::isfinite(entry); });
}

// Solves, and checks what holds of every solve: the summary describes x, and f never rose.
Summary solve(const Problem& problem, Values& x, Options options) {
  const Descent descent(options);
  Summary summary = minimize(problem, x, options);
  INFO(summary.message);
  CHECK(descent.holds);
  CHECK(is_finite(x));
  CHECK(summary.objective == problem.objective(x));
  if (summary.converged()) CHECK(gradient_norm(problem, x) <= summary.tolerance * (1 + 1e-12));
  return summary;
}

Summary solve_to(Status status, const Problem& problem, Values& x, const Options& options) {
  Summary summary = solve(problem, x, options);
  INFO(summary.message);
  CHECK(summary.status == status);
  return summary;
}

TEST_CASE("a start at the minimiser takes no iteration") {
  for_all_variants("", [](const Options& options) {
    Values x(5, 1.0);
    CHECK(solve_to(Status::converged, quartic(5), x, options).iterations == 0);
    CHECK(x == Values(5, 1.0));
  });
}

TEST_CASE("tolerances of 0 end with a true status") {
  for_all_variants("atol=0 rtol=0", [](const Options& options) {
    Values x(5);
    const Summary summary = solve(quartic(5), x, options);
    CHECK(summary.status == (summary.gradient_norm == 0 ? Status::converged : Status::stalled));
    CHECK(relative_error(x, Values(5, 1.0)) < 1e-12);
  });
}

TEST_CASE("no unknowns, or one, are solved") {
  const Index n = GENERATE(0, 1);
  for_all_variants(GENERATE("", "second-order=true"), [&](const Options& options) {
    Values x(n);
    CHECK(solve_to(Status::converged, quartic(n), x, options).n == n);
    CHECK(relative_error(x, Values(n, 1.0)) < 1e-7);
  });
}

TEST_CASE("a multiple of the identity gives the exact step for every shift") {
  const Problem problem = separable(4, [](Index, double x) { return Term{1.5 * x * x, 3 * x, 3}; });
  const Values start{1, -2, 3, 0.5};
  for_all_variants("", [&](Options options) {
    Values x = start;
    solve_to(Status::converged, problem, x, options);

    if (options.method == Method::steihaug || is_quasi_newton(options)) return;
    options.preconditioner = Preconditioner::none;
    for (const double alpha : {1e-6, 1e-3, 1.0, 1e3, 1e9}) {
      double shift = NAN;
      options.initial_alpha = alpha;
      options.max_iterations = 1;
      options.on_iteration = [&](const Iteration& iteration) {
        shift = iteration.shift;
        return Action::proceed;
      };
      x = start;
      minimize(problem, x, options);
      for (int i = 0; i < 4; ++i) {
        CHECK(x[i] - start[i] == Approx(-3 * start[i] / (3 + shift)).epsilon(1e-6));
      }
    }
  });
}

TEST_CASE("zero curvature is crossed") {
  const Problem problem = with_parabola([](double y) {
    return Term{y * y * y * y / 4 - y, y * y * y - 1, 3 * y * y};
  });
  for_all_variants("", [&](const Options& options) {
    Values x{1, 0};
    solve_to(Status::converged, problem, x, options);
    CHECK(relative_error(x, Values{0, 1}) < 1e-7);
  });
}

TEST_CASE("trial points outside the domain are rejected, and no derivative is asked for there") {
  Problem problem = separable(1, [](Index, double x) {
    if (x <= 0) throw std::domain_error("a derivative outside the domain");
    return Term{0, 1 - 1 / x, 1 / (x * x)};
  });
  int outside = 0;
  problem.objective = [&](ConstVector x) {
    outside += x[0] <= 0 ? 1 : 0;
    return x[0] - std::log(x[0]);
  };
  for_all_variants("initial-alpha=1e30", [&](const Options& options) {
    Values x{10};
    outside = 0;
    solve_to(Status::converged, problem, x, options);
    if (!is_quasi_newton(options)) CHECK(outside > 0);  // whose first step is no longer than x
    CHECK(x[0] == Approx(1).epsilon(1e-7));
  });
}

TEST_CASE("an objective that is not finite at the start is named") {
  const double value = GENERATE(HUGE_VAL, -HUGE_VAL, std::nan(""));
  Problem problem = quartic(5);
  problem.objective = [=](ConstVector) { return value; };
  for_all_variants("", [&](const Options& options) {
    Values x(5);
    const Summary summary = minimize(problem, x, options);
    CHECK(summary.status == Status::non_finite);
    CHECK_THAT(summary.message, ContainsSubstring("objective callback"));
    CHECK(x == Values(5));
  });
}

TEST_CASE("one NaN in a gradient of a million entries is named") {
  constexpr Index n = 1'000'000;
  Problem problem;
  problem.objective = [](ConstVector) { return 0.0; };
  problem.gradient = [](ConstVector, Vector g) {
    std::fill(g.begin(), g.end(), 1.0);
    g[777'777] = NAN;
  };
  Values x(n);
  const Summary summary = minimize(problem, x, options_from(""));
  CHECK(summary.status == Status::non_finite);
  CHECK_THAT(summary.message, ContainsSubstring("gradient callback"));
  CHECK(same_bits(x, Values(n)));
}

TEST_CASE("a derivative that turns NaN or infinite is named, and x is the last good point") {
  const double poison = GENERATE(std::nan(""), HUGE_VAL);
  const bool in_gradient = GENERATE(true, false);
  const Problem sound = quartic(40);
  for_all_variants("", [&](Options options) {
    std::string culprit = "gradient";
    if (!in_gradient && options.hessian == Hessian::sparse) culprit = "hessian_values";
    if (!in_gradient && options.hessian == Hessian::products) culprit = "hessian_product";
    const Descent descent(options);
    const auto spoil = [&](const char* callback, Vector out) {
      if (culprit == callback && !descent.x.empty() && descent.x[0] != 0) out[17] = poison;
    };
    Problem problem = sound;
    problem.gradient = [&](ConstVector x, Vector g) {
      sound.gradient(x, g);
      spoil("gradient", g);
    };
    problem.hessian_values = [&](ConstVector x, Vector values) {
      sound.hessian_values(x, values);
      spoil("hessian_values", values);
    };
    problem.hessian_product = [&](ConstVector x, ConstVector v, Vector product) {
      sound.hessian_product(x, v, product);
      spoil("hessian_product", product);
    };
    Values x(40);
    const Summary summary = minimize(problem, x, options);
    CHECK(summary.status == Status::non_finite);
    CHECK_THAT(summary.message, ContainsSubstring(culprit + " callback"));
    CHECK(x == descent.x);
    CHECK(summary.objective < summary.initial_objective);
  });
}

TEST_CASE("where every step fails the solve stalls soon") {
  const Problem kink = separable(1, [](Index, double x) {
    return Term{std::max(x, -2 * x), x < 0 ? -2.0 : 1.0, 0};
  });
  for_all_variants("", [&](const Options& options) {
    Values x{0};
    const Index attempts = is_quasi_newton(options) ? 2 : 1;  // the second with differences
    CHECK(solve_to(Status::stalled, kink, x, options).iterations <= 200 * attempts);
    CHECK(x[0] == 0);
  });
}

TEST_CASE("a function without a lower bound is called unbounded soon") {
  const Problem problem = GENERATE(true, false) ? separable(1,
                                                            [](Index, double x) {
                                                              return Term{-x * x, -2 * x, -2};
                                                            })
                                                : separable(1, [](Index, double x) {
                                                    return Term{x, 1, 0};
                                                  });
  for_all_variants("", [&](const Options& options) {
    Values x{1};
    CHECK(solve_to(Status::unbounded, problem, x, options).iterations <= 300);
  });
}

TEST_CASE("a large constant in f does not hide the minimiser") {
  const Problem problem = separable(1, [](Index, double x) {
    return Term{1e12 + std::cosh(x), std::sinh(x), std::cosh(x)};
  });
  for_all_variants("atol=1e-10 rtol=0", [&](const Options& options) {
    Values x{1};
    solve_to(Status::converged, problem, x, options);
    CHECK(std::abs(x[0]) <= 1e-10);
  });
}

TEST_CASE("the scale of f does not matter") {
  const double c = GENERATE(1e-20, 1.0, 1e20);
  CAPTURE(c);
  const Problem problem = separable(1, [c](Index, double x) {
    const Term term = well_term(x);
    return Term{c * term.value, c * term.slope, c * term.curvature};
  });
  for_all_variants("atol=0 rtol=1e-10", [&](const Options& options) {
    Values x{0.1};
    solve_to(Status::converged, problem, x, options);
    CHECK(std::abs(x[0]) == Approx(1).epsilon(1e-9));
  });
}

TEST_CASE("a step that is small beside x is no success") {
  const Problem problem = separable(2, [](Index i, double x) {
    const double e = std::exp(x);
    if (i == 1) return Term{(e - 2) * (e - 2) / 2, (e - 2) * e, 2 * e * (e - 1)};
    return Term{(x - 1e12) * (x - 1e12) / 2, x - 1e12, 1};
  });
  for_all_variants("", [&](const Options& options) {
    Values x{1e12, 0};
    solve_to(Status::converged, problem, x, options);
    CHECK(x[1] == Approx(std::log(2.0)).epsilon(1e-8));
  });
}

TEST_CASE("a saddle is left, and where it is not sought only first order is claimed") {
  const Problem problem = with_parabola(well_term);
  const double start = GENERATE(1.0, 0.0);
  for_all_variants("", [&](Options options) {
    Values x{start, 0};
    CHECK(solve_to(Status::converged, problem, x, options).objective == Approx(-0.25));
    options.gtol = 1e-8;
    options.second_order = true;
    x = {start, 0};
    CHECK(solve_to(Status::converged, problem, x, options).objective == Approx(-0.25));
    options.second_order = false;
    x = {start, 0};
    CHECK_THAT(solve_to(Status::converged, problem, x, options).message,
               ContainsSubstring("first-order"));
  });
}

TEST_CASE("a wrong gradient never raises f, and leads to the checker, which finds the entry") {
  const Problem sound = quartic(5);
  Problem problem = sound;
  problem.gradient = [&](ConstVector x, Vector g) {
    sound.gradient(x, g);
    g[3] += 50;
  };
  for_all_variants("", [&](const Options& options) {
    Values x(5);
    const Summary summary = solve(problem, x, options);
    CHECK_FALSE(summary.converged());
    CHECK_THAT(summary.message, ContainsSubstring("derivative checker"));
  });
  CHECK_THAT(check_derivatives(problem, Values(5)).message,
             ContainsSubstring("gradient callback is wrong in entry 3 "));
}

TEST_CASE("an unsymmetric product never raises f, and the checker finds the entry") {
  const Problem sound = quartic(5);
  const double error = GENERATE(3.0, 1e3);
  Problem problem = sound;
  problem.hessian_product = [&](ConstVector x, ConstVector v, Vector product) {
    sound.hessian_product(x, v, product);
    product[1] += error * v[4];
  };
  for_all_variants("max-iterations=100", [&](const Options& options) {
    if (options.hessian != Hessian::products) return;
    Values x(5);
    const Summary summary = solve(problem, x, options);
    if (!summary.converged()) CHECK_THAT(summary.message, ContainsSubstring("derivative checker"));
  });
  CHECK_THAT(check_derivatives(problem, Values(5)).message,
             ContainsSubstring("hessian_product callback is wrong at row 1, column 4 "));
}

}  // namespace
}  // namespace arcqk::test
