#include "support/allocations.hpp"
#include "support/fits.hpp"

using namespace arcqk;
using namespace arcqk::test;

namespace {

const std::vector<std::string> variants{"",
                                        "krylov=lsmr",
                                        "krylov=cgls",
                                        "method=steihaug",
                                        "shift-mode=eager",
                                        "hessian=products",
                                        "hessian=products krylov=lsmr",
                                        "preconditioner=none",
                                        "rules=paper",
                                        "rules=guaranteed",
                                        "memory-budget=3000"};

struct Fixture {
  Rectangular a = random_rectangular(120, 42, 1);
  Values b = random_values(120, 2);
  Separable fit = sinh_fit(a, b);
  LeastSquaresProblem& problem = fit.problem;
  Values x = Values(42, 3);

  [[nodiscard]] double error() const {
    Values exact = a.solve(0, b);
    for (double& entry : exact) entry = std::asinh(entry);
    return relative_error(x, exact);
  }
};

}  // namespace

TEST_CASE_METHOD(Fixture, "every variant finds a least-squares minimiser, and f never rises") {
  const std::string settings = GENERATE(from_range(variants));
  CAPTURE(settings);
  Options options = options_from(settings);
  double last = HUGE_VAL;
  options.on_iteration = [&](const Iteration& iteration) {
    CHECK(iteration.objective <= last * (1 + 1e-12));
    last = iteration.objective;
    return Action::proceed;
  };
  const Summary summary = minimize(problem, x, options);
  CHECK(summary.converged());
  CHECK(error() < 1e-7);
  const double misfit = relative_error(a.times(a.solve(0, b)), b) * plain_norm(b);
  CHECK(summary.objective == Approx(misfit * misfit / 2));
}

TEST_CASE("each inner solver predicts a linear fit's decrease exactly") {
  const Rectangular a = random_rectangular(120, 42, 3);
  const Separable fit = linear_fit(a, random_values(120, 4));
  const std::string settings = GENERATE(from_range(variants));
  CAPTURE(settings);
  Options options = options_from(settings + " max-iterations=2 initial-alpha=0.01");
  options.on_iteration = [](const Iteration& iteration) {
    if (iteration.iterations > 0) CHECK(iteration.rho == Approx(1).epsilon(1e-8));
    return Action::proceed;
  };
  Values x(42, 1);
  CHECK(minimize(fit.problem, x, options).iterations == 2);
}

TEST_CASE("fewer residuals than unknowns, and a column of zeros, are fitted") {
  Rectangular a = random_rectangular(10, 40, 5);
  a.n = 41;
  Separable fit = sinh_fit(a, random_values(10, 6));
  if (GENERATE(false, true)) fit.problem.block_sizes = {1, 2, 3, 4, 31};
  Values x(41, 1);
  const Summary summary = minimize(fit.problem, x, options_from(GENERATE(from_range(variants))));
  CHECK(summary.converged());
  CHECK(summary.objective < 1e-14);
  CHECK(x.back() == 1);
}

TEST_CASE("scaling and preconditioners pay on a badly scaled fit") {
  // Unknowns come in nearly parallel pairs, whose units differ widely.
  const Rectangular c = random_rectangular(300, 100, 7);
  Rectangular a{300, 100};
  for (std::size_t k = 0; k < c.values.size(); ++k) {
    const int j = c.columns[k];
    const double unit = std::pow(10.0, j / 2 % 4);
    a.add(c.rows[k], j, c.values[k] * unit * (j % 2 == 0 ? 1 : 0.01));
    if (j % 2 == 0) a.add(c.rows[k], j + 1, c.values[k] * unit);
  }
  const Values exact = random_values(100, 8);
  Separable fit = linear_fit(a, a.times(exact));
  fit.problem.block_sizes.assign(50, 2);
  const LowerTriplets gram = a.gram();
  fit.problem.preconditioner = [&](ConstVector /*x*/, ConstVector r, Vector z) {
    std::copy_n(gram.solve(0, {r.begin(), r.end()}).begin(), z.size(), z.begin());
  };
  const auto products = [&](const std::string& preconditioner, const std::string& more = "") {
    Values x(100);
    const Summary summary = minimize(
        fit.problem, x, options_from("rtol=1e-13 preconditioner=" + preconditioner + more));
    CHECK(summary.preconditioner == preconditioner);
    CHECK(relative_error(x, exact) < 1e-2);
    return summary.hessian_products;
  };
  const Index none = products("none");
  const Index diagonal = products("diagonal");
  const Index blocks = products("block-diagonal");
  CHECK(2 * diagonal < none);
  CHECK(2 * products("diagonal", " hessian=products") < none);
  CHECK(2 * blocks < diagonal);
  CHECK(2 * products("user") < blocks);
}

TEST_CASE("blocks that hold all of J'J solve it in one product") {
  // Blocks of 1, 2, 3, 4, 9 and 45 unknowns, whose rows are whole or have gaps.
  const std::vector<Index> sizes{1, 2, 3, 4, 9, 45};
  Rectangular a{192, 64};
  const Values random = random_values(192 * 64, 9);
  Index start = 0;
  for (const Index size : sizes) {
    for (Index i = 3 * start; i < 3 * (start + size); ++i) {
      for (Index j = start; j < start + size; ++j) {
        if (i % 2 == 0 || (i + j) % 3 != 0) a.add(i, j, random[64 * i + j]);
      }
    }
    start += size;
  }
  const Values b = random_values(192, 10);
  Separable fit = linear_fit(a, b);
  fit.problem.block_sizes = sizes;
  Values x(64);
  const Summary summary =
      minimize(fit.problem, x, options_from("initial-alpha=1e20 max-iterations=1 rtol=1e-15"));
  CHECK(summary.hessian_products == 1);
  CHECK(relative_error(x, a.solve(0, b)) < 1e-7);
}

TEST_CASE("a fit that starts at its minimiser takes no iteration") {
  const Separable fit = linear_fit({2, 1, {0, 1}, {0, 0}, {1, 1}}, {1, -1});
  Values x{0};
  const Summary summary = minimize(fit.problem, x, options_from(GENERATE(from_range(variants))));
  CHECK(summary.converged());
  CHECK(summary.iterations == 0);
  CHECK(summary.objective == 1);
  CHECK(x[0] == 0);
}

TEST_CASE("a fit's step that is small beside x is no success") {
  LeastSquaresProblem problem;
  problem.residual_count = 2;
  problem.residuals = [](ConstVector x, Vector residuals) {
    residuals[0] = x[0] - 1e12;
    residuals[1] = std::exp(x[1]) - 2;
  };
  problem.jacobian_pattern = SparsePattern::dense_columns(2, 2);
  problem.jacobian_values = [](ConstVector x, Vector values) {
    std::copy_n(Values{1, 0, 0, std::exp(x[1])}.begin(), 4, values.begin());
  };
  const std::string settings = GENERATE(from_range(variants));
  if (settings.starts_with("hessian")) return;
  Values x{1e12, 0};
  CHECK(minimize(problem, x, options_from(settings)).converged());
  CHECK(x[0] == 1e12);
  CHECK(x[1] == Approx(std::log(2)).epsilon(1e-12));
}

TEST_CASE("NaN residuals reject a step, and no Jacobian is asked for there") {
  Separable fit(
      {1, 1, {0}, {0}, {1}}, {0}, [](double x) { return std::log(x); },
      [](double x) { return x > 0 ? 1 / x : throw std::domain_error("outside"); });
  Values x{10};
  const Summary summary = minimize(fit.problem, x, options_from("initial-alpha=1e10"));
  CHECK(summary.converged());
  CHECK(summary.rejected_steps > 0);
  CHECK(x[0] == Approx(1));
}

TEST_CASE_METHOD(Fixture, "a least-squares callback that gives NaN is named") {
  const std::string name = GENERATE("residuals", "jacobian_values", "jacobian_product",
                                    "jacobian_transpose_product", "preconditioner");
  int calls = 0;
  const int first_bad = name == "residuals" ? 1 : GENERATE(2, 3, 20);
  const auto spoil = [&](auto& callback) {
    callback = [&, inner = callback](auto... arguments) {
      inner(arguments...);
      if (++calls >= std::min(first_bad, name == "jacobian_values" ? 3 : 20)) {
        std::get<sizeof...(arguments) - 1>(std::tuple(arguments...))[5] = NAN;
      }
    };
  };
  if (name == "preconditioner") {
    problem.preconditioner = [](ConstVector /*x*/, ConstVector r, Vector z) {
      std::copy(r.begin(), r.end(), z.begin());
    };
    spoil(problem.preconditioner);
  }
  if (name == "residuals") spoil(problem.residuals);
  if (name == "jacobian_values") spoil(problem.jacobian_values);
  if (name == "jacobian_product") spoil(problem.jacobian_product);
  if (name == "jacobian_transpose_product") spoil(problem.jacobian_transpose_product);
  const Summary summary =
      minimize(problem, x, options_from(name.ends_with("product") ? "hessian=products" : ""));
  CHECK(summary.status == Status::non_finite);
  CHECK_THAT(summary.message, ContainsSubstring("The " + name + " callback"));
  CHECK(std::isfinite(plain_norm(x)));
}

TEST_CASE_METHOD(Fixture, "products are only asked for at the x that was last prepared") {
  // Near the end the gradient is taken at trial points that are then rejected.
  Values prepared;
  int strays = 0;
  problem.prepare = [&](ConstVector at) { prepared.assign(at.begin(), at.end()); };
  for (auto* product : {&problem.jacobian_product, &problem.jacobian_transpose_product}) {
    *product = [&, inner = *product](ConstVector at, ConstVector in, Vector out) {
      strays += relative_error(at, prepared) == 0 ? 0 : 1;
      inner(at, in, out);
    };
  }
  const Summary summary =
      minimize(problem, x, options_from("hessian=products krylov=lsmr rtol=0 atol=0"));
  REQUIRE(summary.gradient_evaluations > 1 + summary.iterations - summary.rejected_steps);
  CHECK(strays == 0);
}

TEST_CASE_METHOD(Fixture, "a reused solver repeats a fit's bits, and allocates nothing") {
  if (GENERATE(false, true)) problem.block_sizes.assign(14, 3);
  Solver solver(options_from(GENERATE(from_range(variants))));
  solver.minimize(problem, x);
  const Values first = x;

  LeastSquaresProblem throwing = problem;
  throwing.prepare = [calls = 0](ConstVector /*x*/) mutable {
    if (++calls == 3) throw std::range_error("from prepare");
  };
  x.assign(42, -5);
  CHECK_THROWS_AS(solver.minimize(throwing, x), std::range_error);

  x.assign(42, 3);
  const long before = allocations().made;
  solver.minimize(problem, x);
  const long made = allocations().made - before;
  CHECK(made == 1);  // the message
  CHECK(x == first);
}

TEST_CASE("a large fit has the same bits on any threads") {
  Separable fit = linear_fit(random_rectangular(60'001, 51'000, 11), random_values(60'001, 12));
  if (GENERATE(false, true)) fit.problem.block_sizes.assign(17'000, 3);
  const auto solve = [&](const std::string& threads) {
    Values x(51'000);
    const Summary summary = minimize(fit.problem, x, options_from("max-iterations=2 " + threads));
    CHECK(summary.objective < summary.initial_objective / 2);
    return x;
  };
  CHECK(relative_error(solve("threads=3"), solve("threads=1")) == 0);
}

TEST_CASE_METHOD(Fixture, "what makes no sense for least squares is refused by name") {
  const auto solve = [&](const std::string& settings) {
    minimize(problem, x, options_from(settings));
  };
  for (const std::string setting :
       {"hessian=lbfgs", "hessian=sr1", "method=arcq", "preconditioner=banded",
        "preconditioner=user", "preconditioner=block-diagonal", "krylov=cg", "krylov=minres"}) {
    CHECK_THROWS_WITH(solve(setting), ContainsSubstring(setting));
  }
  CHECK_THROWS_WITH(solve("second-order=true"), ContainsSubstring("second-order"));
  CHECK_THROWS_WITH(solve("method=steihaug krylov=lsmr"), ContainsSubstring("krylov=lsmr"));
  problem.block_sizes =
      GENERATE(std::vector<Index>{41}, std::vector<Index>{40, 3}, std::vector<Index>{42, 0});
  CHECK_THROWS_WITH(solve(""), ContainsSubstring("block_sizes"));
  problem.block_sizes = {};
  problem.reduction = [](Vector /*values*/) {};
  CHECK_THROWS_WITH(solve("hessian=sparse"), ContainsSubstring("across ranks"));
  problem.reduction = nullptr;
  problem.residual_count = 119;
  CHECK_THROWS_WITH(solve(""), ContainsSubstring("jacobian_pattern"));
  problem.jacobian_product = nullptr;
  CHECK_THROWS_WITH(solve("hessian=products"), ContainsSubstring("jacobian_product"));
}
