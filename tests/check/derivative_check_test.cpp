#include "support/catch.hpp"
#include "support/problems.hpp"

namespace arcqk::test {
namespace {

// The callbacks that failed, each with its worst entry.
std::string failures(const DerivativeReport& report) {
  std::string list;
  for (const DerivativeCheck& check : report.checks) {
    if (check.passed) continue;
    list += check.callback;
    if (check.worst.empty()) continue;
    list += "(" + std::to_string(check.worst[0].row) + "," + std::to_string(check.worst[0].column) +
            ")";
  }
  CHECK(report.passed == list.empty());
  return list;
}

// Runs change(last two arguments) after a callback.
template <class Callback, class Change>
void spoil(Callback& callback, Change change) {
  callback = [change, inner = callback](auto... arguments) {
    inner(arguments...);
    change(arguments...);
  };
}

Problem banded_problem(const LowerTriplets& a) {
  Problem problem = coupled_quartic(a, random_values(a.n, 1), Values(a.n, 1.0));
  Values own(a.n);
  for (std::size_t k = 0; k < a.values.size(); ++k) {
    if (a.rows[k] == a.columns[k]) own[a.rows[k]] += a.values[k];
  }
  problem.hessian_diagonal = [own](ConstVector x, Vector diagonal) {
    for (std::size_t i = 0; i < x.size(); ++i) diagonal[i] = own[i] + 3 * x[i] * x[i];
  };
  return problem;
}

TEST_CASE("the checker names the wrong entry of each derivative") {
  const Index n = GENERATE(10, 150);
  const LowerTriplets a = banded_matrix(n, {0, 1, 4});
  Problem problem = banded_problem(a);
  const Values x = random_values(n, 2);

  SECTION("none") {
    const DerivativeReport report = check_derivatives(problem, x);
    CHECK(failures(report).empty());
    CHECK(report.checks.size() == 4);
  }
  SECTION("gradient, worst first") {
    Values truth(n);
    problem.gradient(x, truth);
    spoil(problem.gradient, [&](ConstVector, Vector g) {
      g[2] += 0.001 * truth[2];
      g[7] += truth[7];
    });
    const DerivativeReport report = check_derivatives(problem, x);
    CHECK(failures(report) == "gradient(7,0)");
    const auto& worst = report.checks[0].worst;
    REQUIRE(worst.size() == 2);
    CHECK(worst[0].given == 2 * truth[7]);
    CHECK(worst[0].estimate == Approx(truth[7]));
    CHECK(worst[0].error == Approx(0.5));
    CHECK(worst[1].row == 2);
  }
  SECTION("product") {
    spoil(problem.hessian_product,
          [](ConstVector, ConstVector v, Vector w) { w[8] += 1e-3 * v[1]; });
    CHECK(failures(check_derivatives(problem, x)) == "hessian_product(8,1)");
  }
  SECTION("a product that is not linear") {
    spoil(problem.hessian_product,
          [](ConstVector, ConstVector v, Vector w) { w[8] += v[1] * v[9]; });
    CHECK(failures(check_derivatives(problem, x)) == "hessian_product");
  }
  SECTION("values") {
    const double error = GENERATE(0.01, std::nan(""));
    spoil(problem.hessian_values, [&](ConstVector, Vector h) { h[h.size() - n + 6] += error; });
    CHECK(failures(check_derivatives(problem, x)) == "hessian_values(6,6)");
  }
  SECTION("an entry missing from the pattern") {
    LowerTriplets whole = a;
    whole.add(9, 2, 0.5);
    const Problem sound = banded_problem(whole);
    problem.objective = sound.objective;
    problem.gradient = sound.gradient;
    problem.hessian_product = {};
    const DerivativeReport report = check_derivatives(problem, x);
    const std::string found = failures(report);
    CHECK((found == "hessian_values(9,2)" || found == "hessian_values(2,9)"));
    CHECK_THAT(report.message, ContainsSubstring("missing from the pattern"));
  }
  SECTION("diagonal, beside values, products or neither") {
    const int others = GENERATE(2, 1, 0);
    if (others < 2) problem.hessian_values = {};
    if (others < 2) problem.hessian_pattern = {};
    if (others < 1) problem.hessian_product = {};
    CHECK(check_derivatives(problem, x).passed);
    spoil(problem.hessian_diagonal, [](ConstVector, Vector d) { d[5] *= 1.01; });
    CHECK(failures(check_derivatives(problem, x)) == "hessian_diagonal(5,5)");
  }
}

TEST_CASE("the checker finds unequal mirror entries, and asymmetry that differences cannot see") {
  Problem problem = coupled_quartic(second_difference(2, 0), {0, 0}, {0, 0});
  problem.hessian_pattern = SparsePattern::dense_rows(2, 2);
  problem.hessian_values = [](ConstVector, Vector h) {
    std::copy_n(Values{2, -7, -1, 2}.begin(), 4, h.begin());
  };
  DerivativeReport report = check_derivatives(problem, Values{1, 2});
  CHECK(failures(report) == "hessian_values(0,1)");
  CHECK_THAT(report.message, ContainsSubstring("mirror image is -1"));

  problem = coupled_quartic(second_difference(2, 0), {1e15, 1e15}, {0, 0});
  spoil(problem.hessian_product, [](ConstVector, ConstVector v, Vector w) { w[0] += 0.01 * v[1]; });
  report = check_derivatives(problem, Values{1, 2});
  CHECK_THAT(failures(report), ContainsSubstring("hessian_product"));
  CHECK_THAT(report.message, ContainsSubstring("mirror image"));
}

TEST_CASE("one wrong entry among many takes few evaluations") {
  constexpr Index n = 100'000;
  int calls = 0;
  Problem problem;
  problem.objective = [&](ConstVector x) {
    ++calls;
    double sum = 0;
    for (const double *entry = x.data(), *end = entry + n; entry != end; ++entry)
      sum += *entry * *entry;
    return sum / 2;
  };
  problem.gradient = [](ConstVector x, Vector g) {
    std::copy(x.begin(), x.end(), g.begin());
    g[77'777] += 0.01;
  };
  CHECK(failures(check_derivatives(problem, random_values(n, 1))) == "gradient(77777,0)");
  CHECK(calls < 250);
}

TEST_CASE("awkward but right derivatives raise no alarm") {
  const auto passes = [](double x, auto term) {
    const auto in_size = [&](Index n) {
      const auto report =
          check_derivatives(separable(n, [=](Index, double t) { return term(t); }), Values(n, x));
      INFO(report.message);
      CHECK(report.passed);
    };
    in_size(1);
    in_size(40);
  };
  passes(1, [](double x) { return Term{1e12 + std::cosh(x), std::sinh(x), std::cosh(x)}; });
  passes(0.3, [](double x) { return Term{(1e9 + x * x) - 1e9, (1e9 + 2 * x) - 1e9, 2}; });
  passes(1e-30, [](double x) { return Term{1e20 * x * x, 2e20 * x, 2e20}; });
  passes(1e-6, [](double x) { return Term{std::log(x), 1 / x, -1 / (x * x)}; });
  passes(1e15, [](double x) { return Term{x * x * x, 3 * x * x, 6 * x}; });
  passes(0, [](double x) { return x > 0 ? Term{x * x, 2 * x, 2} : Term{0, 0, 0}; });
  passes(0.7, [](double x) {
    return Term{std::sin(1e6 * x), 1e6 * std::cos(1e6 * x), -1e12 * std::sin(1e6 * x)};
  });
}

TEST_CASE("the checker prepares first, and refuses what it cannot check") {
  Problem problem = quartic(3);
  Values prepared;
  problem.prepare = [&](ConstVector x) { prepared.assign(x.begin(), x.end()); };
  problem.hessian_product = [&, inner = problem.hessian_product](
                                ConstVector, ConstVector v, Vector w) { inner(prepared, v, w); };
  const Values x{1, 2, 3};
  CHECK(check_derivatives(problem, x).passed);
  CHECK(check_derivatives(quartic(0), Values()).passed);
  CHECK_THROWS_WITH(check_derivatives(problem, Values{0, NAN, 0}), ContainsSubstring("entry 1"));
  CHECK_THROWS_WITH(check_derivatives(Problem(), x), ContainsSubstring("objective"));
  spoil(problem.gradient, [](ConstVector, Vector g) { g[2] = NAN; });
  CHECK(failures(check_derivatives(problem, x)) == "gradient(2,0)");
  problem.reduction = [](Vector) {};
  CHECK_THROWS_WITH(check_derivatives(problem, x), ContainsSubstring("across ranks"));
}

TEST_CASE("the checker blames the right one of a Jacobian's three callbacks") {
  // F_i = sin(x_j) x_(j+1), with j = i mod (n - 1).
  const Index n = GENERATE(6, 50);
  const Index m = n + 9;
  const auto entry = [=](ConstVector x, Index i, Index column) {
    const Index j = i % (n - 1);
    return column == j ? std::cos(x[j]) * x[j + 1] : (column == j + 1 ? std::sin(x[j]) : 0);
  };
  const int wrong = GENERATE(0, 1, 2, 4, 6);  // bits for the values, J v and J'u
  const auto each = [=](ConstVector x, int bit, auto visit) {
    for (Index i = 0; i < m; ++i) {
      for (Index j = 0; j < n; ++j) {
        visit(i, j, entry(x, i, j) + ((wrong & bit) != 0 && i == 11 && j == 3 ? 0.1 : 0));
      }
    }
  };
  LeastSquaresProblem problem;
  problem.residual_count = m;
  problem.residuals = [=](ConstVector x, Vector f) {
    for (Index i = 0; i < m; ++i) f[i] = std::sin(x[i % (n - 1)]) * x[i % (n - 1) + 1];
  };
  problem.jacobian_pattern = SparsePattern::dense_rows(m, n);
  problem.jacobian_values = [=](ConstVector x, Vector values) {
    each(x, 1, [&](Index i, Index j, double value) { values[i * n + j] = value; });
  };
  problem.jacobian_product = [=](ConstVector x, ConstVector v, Vector w) {
    std::fill(w.begin(), w.end(), 0.0);
    each(x, 2, [&](Index i, Index j, double value) { w[i] += value * v[j]; });
  };
  problem.jacobian_transpose_product = [=](ConstVector x, ConstVector u, Vector w) {
    std::fill(w.begin(), w.end(), 0.0);
    each(x, 4, [&](Index i, Index j, double value) { w[j] += value * u[i]; });
  };
  std::string expected;
  if ((wrong & 1) != 0) expected += "jacobian_values(11,3)";
  if ((wrong & 2) != 0) expected += "jacobian_product(11,3)";
  if ((wrong & 4) != 0) expected += "jacobian_transpose_product(11,3)";
  CHECK(failures(check_derivatives(problem, random_values(n, 4))) == expected);
}

}  // namespace
}  // namespace arcqk::test
