// Saddles under default options, ends in which one unknown hides another, and lowest modes.
#include "minimize/converge.hpp"
#include "support/eigen.hpp"
#include "support/variants.hpp"

namespace arcqk::test {
namespace {

// Pinned links of total length 1, by their angles, under a load over Euler's.
Problem column(Index n, double load) {
  const double lowest = 2 - 2 * std::cos(M_PI / static_cast<double>(n + 1));
  return coupled_quartic(second_difference(n, -load * lowest), Values(n), Values(n, lowest));
}

TEST_CASE("a straight column buckles past its load, and is shown stable below it") {
  const Index n = GENERATE(5, 33, 400);
  const double load = GENERATE(0.95, 1.05, 30.0);
  const std::string settings =
      std::string(GENERATE("", "gtol=1e-12 ")) +
      GENERATE("", "hessian=products", "method=steihaug", "hessian=lbfgs second-order=true");
  CAPTURE(n, load, settings);
  Values x(n);
  const Summary summary = converge(column(n, load), x, settings);
  CHECK(summary.stability == Stability::shown);
  CHECK((summary.objective < 0) == (load > 1));
  const Mode mode = Solver(Options::built_in()).lowest_mode(column(n, load), x);
  CHECK(mode.converged);
  CHECK(mode.eigenvalue > 0);
}

TEST_CASE("a saddle is left although an unknown that is all but 0 seems to have a tiny unit") {
  const Index n = GENERATE(41, 101, 301);
  const std::string settings =
      std::string("preconditioner=diagonal rtol=1e-8 ") + GENERATE("", "hessian=products");
  CAPTURE(n, settings);
  Values x(n);
  const Index middle = n / 2;
  for (Index i = 0; i < n; ++i)
    x[i] = 0.1 * std::sin(M_PI * static_cast<double>(i - middle) / static_cast<double>(middle + 1));
  x[middle] = 1e-300;
  CHECK(converge(column(n, 2), x, settings).objective < 0);
}

TEST_CASE("the test of curvature is off where it is turned off, and for a large gradient alone") {
  Values x(40);
  const Summary summary =
      converge(column(40, 2), x,
               GENERATE("second-order=false", "rules=paper", "hessian=lbfgs", "hessian=fd"));
  CHECK(summary.stability == Stability::unchecked);
  CHECK(summary.objective == 0);
}

TEST_CASE("one unstable unknown among many is found, in any units, and from a bound") {
  const Index n = GENERATE(2, 21, 3000);
  const double unit = GENERATE(1e-4, 1.0, 1e4);
  Problem problem = separable(n, [=](Index i, double x) {
    const Term well = well_term(x / unit);
    return i > 0 ? Term{(x - 1) * (x - 1), 2 * (x - 1), 2}
                 : Term{well.value, well.slope / unit, well.curvature / unit / unit};
  });
  const bool is_bounded = GENERATE(false, true);
  if (is_bounded) problem.lower_bounds = Values(n);
  CAPTURE(n, unit, is_bounded);
  Values x(n);
  converge(problem, x, GENERATE("", "gtol=1e-9"));
  CHECK(std::abs(x[0]) == Approx(unit).epsilon(1e-4));
}

TEST_CASE("a caller's own test ends a solve at a minimum only") {
  Options options = Options::built_in();
  options.on_iteration = [](const Iteration& now) {
    return now.gradient_norm < 1e-9 ? Action::converge : Action::proceed;
  };
  Values x(50);
  const Summary summary = minimize(column(50, 2), x, options);
  CHECK(summary.converged());
  CHECK(summary.objective < 0);
  CHECK_THAT(summary.message, ContainsSubstring("own test"));
}

TEST_CASE("a stiff penalty hides no other unknown") {
  const Index n = GENERATE(6, 60, 600);
  const double penalty = GENERATE(1e12, 1e20, 1e30, 1e60);
  const double wall = GENERATE(1.0, 0.37);
  CAPTURE(n, penalty, wall);
  Energy energy(n);
  std::vector<std::array<Index, 2>> links;
  for (Index i = 1; i < n; ++i) links.push_back({i - 1, i});
  energy.add([](Symbols<2> u) { return cosh(u[1] - u[0] - 0.01); }, links);
  energy.add([=](Symbol u) { return penalty * square(u - wall); }, std::array{0});
  Values x(n);
  CHECK(minimize(energy, x, Options::built_in()).converged());
  CHECK(x.back() == Approx(wall + 0.01 * static_cast<double>(n - 1)).epsilon(1e-6));
}

TEST_CASE("a bound does not hide that a logarithm falls beside it") {
  using Entropy = Symbol (*)(Symbol);
  const Entropy entropy = GENERATE(
      as<Entropy>(), [](Symbol x) { return where(x > 0, x * log(x), 0); },
      [](Symbol x) { return x * log(x + 1e-30); }, [](Symbol x) { return x * log(x); });
  const Index n = GENERATE(3, 30, 300);
  Values costs = random_values(n, GENERATE(1U, 2U));
  for (double& cost : costs) cost = 12 * std::abs(cost);
  std::vector<Index> all(n);
  std::iota(all.begin(), all.end(), 0);
  Energy energy(n);
  energy.add([=](Symbol x, Symbol cost) { return entropy(x) + cost * x; }, all, costs);
  energy.lower_bounds = Values(n);
  Values x(n, GENERATE(1.0, 0.0));
  const Summary summary = minimize(energy, x, Options::built_in());
  INFO(n << ": " << summary.message);
  CHECK(summary.converged());
  double error = 0;
  for (Index i = 0; i < n; ++i) error = std::max(error, std::abs(x[i] - std::exp(-1 - costs[i])));
  CHECK(error < 1e-6);
}

TEST_CASE("a solve ends where the terms of f cancel, and a probe could take noise for a gain") {
  const Index n = GENERATE(3, 4, 50);
  const double torque = GENERATE(1e-5, 1e-6, 3e-7);
  Energy energy(n);
  std::vector<std::array<Index, 2>> links;
  for (Index i = 1; i < n; ++i) links.push_back({i - 1, i});
  energy.add([](Symbols<2> u) { return 1 - cos(u[1] - u[0]); }, links);
  energy.add([=](Symbol u) { return -torque * u; }, std::array{n - 1});
  energy.fixed.resize(n);
  energy.fixed[0] = true;
  Values x(n);
  CHECK(minimize(energy, x, options_from("max-iterations=200")).converged());
  CHECK(x[1] == Approx(torque).epsilon(1e-2));
}

TEST_CASE("a point without a slope or a curvature is left by a tiny move") {
  const Index n = GENERATE(3, 80);
  using Shape = Symbol (*)(Symbol);
  const Shape shape = GENERATE(
      as<Shape>(), [](Symbol r) { return square(r - 1); },
      [](Symbol r) { return pow(r, 1.5) - 1.5 * r * r + pow(r, 4) * 3 / 8; });
  Energy energy(n, 2);
  std::vector<std::array<Index, 2>> links;
  for (Index i = 1; i < n; ++i) links.push_back({i - 1, i});
  energy.add([=](Symbols<2, 2> p) { return shape(norm(p[1] - p[0])) - 1e-3 * (p(1, 0) - p(0, 0)); },
             links);
  Values x(2 * n, GENERATE(0.0, 5.0));
  const Summary summary = minimize(energy, x, options_from("max-iterations=3000"));
  INFO(summary.message);
  CHECK(summary.converged());
  CHECK(summary.objective < 0);
}

TEST_CASE("a gradient that is NaN once does not spoil the end") {
  const Index n = GENERATE(1, 50);
  const Problem sound = quartic(n);
  const int bad_call = GENERATE(range(1, 12));
  Problem problem = sound;
  problem.gradient = [&, calls = 0](ConstVector x, Vector g) mutable {
    sound.gradient(x, g);
    if (++calls == bad_call) g[0] = NAN;
  };
  Values x(n);
  converge(problem, x, GENERATE("", "hessian=lbfgs", "hessian=fd"));
  CHECK(entrywise_error(x, Values(n, 1.0)) < 1e-7);
}

TEST_CASE("the lowest mode is that of a dense decomposition, with masses too") {
  constexpr Index n = 40;
  LowerTriplets a = banded_matrix(n, {0, 1, 5});
  const double shift = GENERATE(8.0, -2.0);
  for (Index i = 0; i < n; ++i) a.add(i, i, shift);
  const Problem problem = coupled_quartic(a, Values(n), Values(n));
  Values masses = random_values(n, 2);
  for (double& mass : masses) mass = std::exp(3 * mass);
  LowerTriplets scaled = a;
  for (std::size_t k = 0; k < a.values.size(); ++k)
    scaled.values[k] /= std::sqrt(masses[a.rows[k]] * masses[a.columns[k]]);
  const EigenPair expected = eigenpairs(scaled)[0];
  Solver solver(
      options_from(GENERATE("", "hessian=products", "hessian=lbfgs", "preconditioner=cholesky")));
  const Mode mode = solver.lowest_mode(problem, Values(n), masses);
  CHECK(mode.converged);
  CHECK(mode.eigenvalue == Approx(expected.value).epsilon(1e-6));
  double overlap = 0;
  for (Index i = 0; i < n; ++i)
    overlap += mode.vector[i] * std::sqrt(masses[i]) * expected.vector[i];
  CHECK(std::abs(overlap) == Approx(1).epsilon(1e-6));
  masses[3] = 0;
  CHECK_THROWS_WITH(solver.lowest_mode(problem, Values(n), masses),
                    ContainsSubstring("entry 3 of masses"));
}

TEST_CASE("a long string's lowest mode takes few products, and leaves its fixed ends at 0") {
  constexpr Index n = 20'001;
  Energy energy(n);
  std::vector<std::array<Index, 2>> links;
  for (Index i = 1; i < n; ++i) links.push_back({i - 1, i});
  energy.add([](Symbols<2> u) { return square(u[1] - u[0]) / 2; }, links);
  energy.fixed.resize(n);
  energy.fixed.front() = energy.fixed.back() = true;
  const Mode mode = Solver(options_from("max-products=1000")).lowest_mode(energy, Values(n));
  CHECK(mode.converged);
  CHECK(mode.eigenvalue == Approx(std::pow(M_PI / (n - 1), 2)).epsilon(1e-6));
  CHECK(mode.vector.front() == 0);
  CHECK(std::abs(mode.vector[n / 2]) == Approx(std::sqrt(2.0 / (n - 1))));
  CHECK(!Solver(options_from("max-products=3")).lowest_mode(energy, Values(n)).converged);
}

}  // namespace
}  // namespace arcqk::test
