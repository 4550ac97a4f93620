#include <malloc.h>
#include <arcqk/solver.hpp>

#include <cmath>
#include <numeric>
#include <random>

#include "io/fixtures.hpp"
#include "io/text_reader.hpp"
#include "problems/double_well.hpp"
#include "problems/nl_model.hpp"
#include "support/catch.hpp"

namespace arcqk::test {
namespace {

using Values = std::vector<double>;

Values random_values(std::size_t size, unsigned seed) {
  std::mt19937 generator(seed);
  Values values(size);
  for (double& value : values) value = std::uniform_real_distribution(-1.0, 1.0)(generator);
  return values;
}

Values gradient_at(const Problem& problem, ConstVector x) {
  Values gradient(x.size());
  problem.gradient(x, gradient);
  return gradient;
}

Values product_at(const Problem& problem, ConstVector x, ConstVector v) {
  Values product(x.size());
  problem.hessian_product(x, v, product);
  return product;
}

double norm(const Values& v) {
  return std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
}

double distance(Values left, const Values& right) {
  for (std::size_t i = 0; i < left.size(); ++i) left[i] -= right[i];
  return norm(left);
}

Options with(const std::string& settings) {
  Options options;
  options.parse(settings);
  return options;
}

problems::Model load(const NlText& model, const std::string& settings = "") {
  return problems::load_nl(io::parse_nl("m.nl", model.text()), with(settings));
}

// The sparse Hessian is right if it leads the solver along the same first steps as the products.
void check_sparse_against_products(const Problem& problem, const Values& start) {
  const auto steps = [&](const std::string& hessian) {
    Values x = start;
    minimize(problem, x, with("preconditioner=none max-iterations=2 hessian=" + hessian));
    return x;
  };
  const Values by_products = steps("products");
  CHECK(distance(steps("sparse"), by_products) <= 1e-8 * distance(start, by_products));
}

// L v, straight from its definition.
Values laplacian(const Values& v, Index size) {
  Values result(v.size());
  for (Index i = 0; i < std::ssize(v); ++i) {
    result[i] = 6 * v[i];
    for (const Index stride : {Index{1}, size, size * size}) {
      const Index coordinate = i / stride % size;
      if (coordinate > 0) result[i] -= v[i - stride];
      if (coordinate + 1 < size) result[i] -= v[i + stride];
    }
  }
  return result;
}

TEST_CASE("double-well agrees with its definition") {
  const Index size = GENERATE(1, 2, 3, 7, 34);
  const problems::Model model = problems::double_well(size);
  const auto n = static_cast<std::size_t>(size * size * size);
  CHECK(Values(model.x0.begin(), model.x0.end()) == Values(n, 0.1));

  const double kappa = 400.0 / static_cast<double>((size + 1) * (size + 1));
  const Values u = random_values(n, 1);
  const Values v = random_values(n, 2);
  Values gradient = laplacian(u, size);
  Values product = laplacian(v, size);
  double objective = 0;
  for (std::size_t i = 0; i < n; ++i) {
    objective += u[i] * gradient[i] / 2 + kappa / 4 * std::pow(u[i] * u[i] - 1, 2);
    gradient[i] += kappa * (std::pow(u[i], 3) - u[i]);
    product[i] += kappa * (3 * u[i] * u[i] - 1) * v[i];
  }
  CHECK(model.problem.objective(u) == Approx(objective).epsilon(1e-12));
  CHECK(distance(gradient_at(model.problem, u), gradient) <= 1e-14 * norm(gradient));
  CHECK(distance(product_at(model.problem, u, v), product) <= 1e-14 * norm(product));
  CHECK(model.problem.hessian_pattern.value_count() == size * size * (4 * size - 3));
  check_sparse_against_products(model.problem, u);
}

TEST_CASE("double-well refuses impossible sizes") {
  CHECK_THROWS_WITH(problems::double_well(0), ContainsSubstring("at least 1"));
  CHECK_THROWS_WITH(problems::double_well(Index{1} << 61), ContainsSubstring("memory"));
}

// While one exists, new memory holds garbage, as it may at any time.
struct DirtyHeap {
  DirtyHeap() { mallopt(M_PERTURB, 65); }
  ~DirtyHeap() { mallopt(M_PERTURB, 0); }
};

struct Case {
  NlText model;
  double (*f)(double x, double y);
};

// A term that is worth 0 and too long to be copied to several places.
const std::string padding = "o2 n0 o54 30000 " + repeated("o41 v0 ", 30000);

// Most of these are forms that the AMPL Solver Library gets wrong when left to itself.
const std::vector<Case> cases = {
    {{{0.3, 0.7}, "o0 o2 v0 o44 v1 o5 o0 v0 v1 n4"},
     [](double x, double y) { return x * std::exp(y) + std::pow(x + y, 4); }},
    {{{0.3, 0.7}, "v1"}, [](double, double y) { return y; }},
    {{{0.3, 0.7}, "o1 n4 v4", {"o0 n4 v0", "o41 v2", "o1 o5 v0 n3 o0 v1 v3"}},
     [](double x, double y) { return 4 - (x * x * x - (y + std::sin(4 + x))); }},
    {{{0.3, 0.7}, "o0 o49 v0 o46 v2", {"o2 v0 v0"}},
     [](double x, double) { return std::atan(x) + std::cos(x * x); }},
    {{{0.3, 0.7}, "o2 v2 o41 v2", {"o0 " + padding + "o2 v0 v1"}},
     [](double x, double y) { return x * y * std::sin(x * y); }},
    {{{0.3, 0.7}, "o5 v1 n2", {"o43 o16 v0"}}, [](double, double y) { return y * y; }},
    {{{0.3, 0.7}, "o0 o35 o22 v0 n1 v0 v1 o41 v0"},
     [](double x, double) { return x + std::sin(x); }},
    {{{0.3, 0.7}, "o5 o12 3 v0 v1 v1 n2"}, [](double, double y) { return y * y; }},
    {{{0.3, 0.7}, "o2 o21 v0 o22 v0 v1 o5 v1 n3"}, [](double, double y) { return y * y * y; }},
    {{{0.3, 0.7}, "o2 o41 v1 o35 o22 v0 n1 n2 v0"},
     [](double, double y) { return 2 * std::sin(y); }},
    {{{0.3, 0.7}, "o35 o23 o11 2 v0 v1 n0.5 o41 v1 v0"},
     [](double, double y) { return std::sin(y); }},
    {{{0.3, 0.7}, "o2 o41 v1 o12 2 v0 n2"}, [](double, double y) { return 2 * std::sin(y); }},
    {{{0.3, 0.7}, "o2 v0 o46 v1", {}, true}, [](double x, double y) { return -x * std::cos(y); }},
};

TEST_CASE("AMPL models give their values and derivatives") {
  const Case& test = cases.at(GENERATE(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12));
  CAPTURE(test.model.objective);
  const Values& x = test.model.x0;
  const DirtyHeap dirty_heap;
  const double h = 1e-4;
  const auto slopes = [&](double a, double b) {
    return Values{(test.f(a + h, b) - test.f(a - h, b)) / (2 * h),
                  (test.f(a, b + h) - test.f(a, b - h)) / (2 * h)};
  };
  for (const char* settings : {"hessian=lbfgs", "hessian=sparse"}) {
    const problems::Model model = load(test.model, settings);
    CHECK(model.maximizes == test.model.maximizes);
    CHECK(model.problem.objective(x) == Approx(test.f(x[0], x[1])).epsilon(1e-14));
    CHECK(distance(gradient_at(model.problem, x), slopes(x[0], x[1])) < 1e-6);
  }

  const problems::Model model = load(test.model);
  const Values ahead = slopes(x[0] + h, x[1] + 2 * h);
  const Values behind = slopes(x[0] - h, x[1] - 2 * h);
  const Values expected = {(ahead[0] - behind[0]) / (2 * h), (ahead[1] - behind[1]) / (2 * h)};
  gradient_at(model.problem, x);
  model.problem.objective(Values{2, -3});  // a trial point, then rejected
  CHECK(distance(product_at(model.problem, x, Values{1, 2}), expected) < 1e-5);
  check_sparse_against_products(model.problem, x);
}

TEST_CASE("the linear parts of an AMPL model count, and further objectives do not") {
  std::string text = NlText{{3, 5}, "o5 v2 n2", {"o2 v0 v1"}, true}.text();
  text = replaced(text, "V2 0 0\n", "V2 2 0\n1 -1\n0 2\n");
  text = replaced(text, "G0 2\n0 0\n1 0\n", "O1 0\no43 \nn-1\nG0 2\n1 7\n0 0\n");
  text = replaced(text, " 2 0 1 0 0", " 2 0 2 0 0");
  const problems::Model model = problems::load_nl(io::parse_nl("m.nl", text), {});
  // The negative of (xy + 2x - y)^2 + 7y.
  CHECK(model.problem.objective(model.x0) == -(16 * 16 + 35));
  CHECK(gradient_at(model.problem, model.x0) == Values{-32 * 7, -32 * 2 - 7});
}

TEST_CASE("an evaluation error in an AMPL model gives NaN, and is then forgotten") {
  const NlText text = GENERATE(NlText{{4}, "o39 v0"},
                               NlText{{4}, "o2 n0.5 o0 v1 v1", {"o0 " + padding + "o39 v0"}});
  const problems::Model model = load(text);
  const Problem& problem = model.problem;
  for (int attempt = 0; attempt < 2; ++attempt) {
    CHECK(std::isnan(problem.objective(Values{-1})));
    CHECK(std::isnan(problem.objective(Values{-1})));
    CHECK(std::isnan(gradient_at(problem, Values{-1})[0]));
    CHECK(std::isnan(gradient_at(problem, Values{0})[0]));
    CHECK(std::isnan(product_at(problem, Values{0}, Values{1})[0]));
    CHECK(problem.objective(Values{0}) == 0);
    CHECK(problem.objective(Values{4}) == 2);
    CHECK(product_at(problem, Values{4}, Values{1})[0] == Approx(-1.0 / 32));
  }
}

TEST_CASE("a long chain of additions is evaluated") {
  const Index terms = 100'000;
  const problems::Model model =
      load({{3}, repeated("o0 ", terms) + repeated("o2 v0 v0 ", terms) + "n0"}, "hessian=fd");
  CHECK(model.problem.objective(model.x0) == 9 * terms);
  CHECK(gradient_at(model.problem, model.x0)[0] == 6 * terms);
}

TEST_CASE("loading an AMPL model keeps the precision of long double") {
  load({{1}, "v0"});
  const volatile long double epsilon = std::numeric_limits<long double>::epsilon();
  CHECK(1 + epsilon > 1);
}

TEST_CASE("the sparse Hessian is prepared only where it can pay") {
  const auto offers_matrix = [](const NlText& text, const std::string& settings) {
    return static_cast<bool>(load(text, settings).problem.hessian_values);
  };
  const auto squared_sum = [](int n) {
    NlText text{Values(n, 1), "o5 o54 " + std::to_string(n)};
    for (int i = 0; i < n; ++i) text.objective.append(" v").append(std::to_string(i));
    text.objective += " n2";
    return text;
  };
  CHECK(offers_matrix(squared_sum(10), ""));
  CHECK_FALSE(offers_matrix(squared_sum(10), "hessian=products"));
  CHECK(offers_matrix(squared_sum(10), "hessian=products preconditioner=diagonal"));
  CHECK_FALSE(offers_matrix(squared_sum(10), "hessian=products preconditioner=none"));
  CHECK_FALSE(offers_matrix(squared_sum(10), "hessian=sr1"));
  CHECK_FALSE(offers_matrix(squared_sum(2100), ""));
  CHECK_FALSE(offers_matrix(squared_sum(2100), "preconditioner=diagonal"));
  CHECK(offers_matrix(squared_sum(2100), "hessian=sparse"));
  CHECK_THROWS_WITH(load(squared_sum(30000), "hessian=sparse"), ContainsSubstring("too dense"));
}

TEST_CASE("the public AMPL models start where the reference says") {
  SKIP_WITHOUT(data_path("nl.tsv"));
  io::TextReader table(data_path("nl.tsv"));
  table.next_line();
  int models = 0;
  for (; table.next_line(); ++models) {
    const std::string name(table.word("a name"));
    CAPTURE(name);
    const auto model = problems::load_nl(data_path("nl") / (name + ".nl"),
                                         with("hessian=products preconditioner=none"));
    CHECK(std::ssize(model.x0) == table.integer("n"));
    CHECK(model.problem.objective(model.x0) == Approx(table.number("f")).epsilon(1e-11));
    CHECK(norm(gradient_at(model.problem, model.x0)) == Approx(table.number("|g|")).epsilon(1e-11));
  }
  CHECK(models > 0);
}

}  // namespace
}  // namespace arcqk::test
