#include <arcqk/derivative_check.hpp>
#include <arcqk/solver.hpp>

#include <fstream>
#include <sstream>

#include "fitting/bundle.hpp"
#include "fitting/expression.hpp"
#include "fitting/regression.hpp"
#include "sample.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

using namespace arcqk;
using namespace arcqk::fitting;
using namespace arcqk::test;

namespace {

Regression decay(const std::string& from = "", const std::string& to = "") {
  io::TextReader reader = sample("decay.dat", from, to);
  return read_regression(reader);
}

Scene small_scene(const std::string& from = "", const std::string& to = "") {
  io::TextReader reader = sample("scene.txt", from, to);
  return read_scene(reader);
}

// The third number of each line "b1 = ...".
Values certified_values(const std::filesystem::path& path) {
  Values values;
  for (io::TextReader reader(path); reader.next_line();) {
    if (!reader.word("a word").starts_with('b') || !reader.rest().starts_with('=')) continue;
    for (int skipped = 0; skipped < 3; ++skipped) reader.word("a word");
    values.push_back(reader.number("a value"));
  }
  return values;
}

}  // namespace

TEST_CASE("a formula follows the usual precedence") {
  const auto value = [](const char* text) {
    return parse_expression(text, {"x"}, std::array{Symbol(3)}).value.value();
  };
  CHECK(value("1 + 2*x - 8/2/2") == 5);
  CHECK(value("-x**2") == -9);
  CHECK(value("2^X^2") == 512);
  CHECK(value("[1 + x]**-.5 * 1E+1") == 5);
}

TEST_CASE("a formula's derivatives agree with differences") {
  io::TextReader reader(
      "all.dat",
      "Model:\ny = exp(-a*b)/sqrt(b) + log[a]*sin(b) - cos(a)**2 + tan(a)*arctan(b/a) + a**b + "
      "(a - 5)**2 + tanh(a*b) + abs(a - b) + pow(b, a) + sinh(a)/cosh(b)\nStarting values\n"
      "a = 0.7\nb = 1.9\nNumber of Observations: 1\nData: y\n1\n");
  const Regression regression = read_regression(reader);
  CHECK(check_derivatives(regression.problem, regression.starts[0]).passed);
}

TEST_CASE("a regression is fitted from its own formula") {
  Regression regression = decay();
  Values x = regression.starts[GENERATE(0, 1)];
  CHECK(minimize(regression.problem, x).converged());
  CHECK(relative_error(x, Values{8, std::log(2)}) < 1e-12);
}

TEST_CASE("a regression is fitted through a zero among its data") {
  using Curve = double (*)(double);
  const auto [formula, curve] = GENERATE(table<std::string, Curve>({
      {"exp(-(t/a)**b)", [](double t) { return std::exp(-std::pow(t / 2, 0.7)); }},
      {"t**b / (a**b + t**b)", [](double t) { return 1 - 1 / (1 + std::pow(t / 2, 0.7)); }},
      {"1 / (1 + pow(t/a, b))", [](double t) { return 1 / (1 + std::pow(t / 2, 0.7)); }},
      {"sqrt(a*t) + b", [](double t) { return std::sqrt(2 * t) + 0.7; }},
  }));
  std::string text =
      "Model:\ny = " + formula +
      "\nStarting values\na = 1 3\nb = 0.5 1.5\nNumber of Observations: 6\nData: y t\n";
  for (int t = 0; t < 6; ++t) text += io::format_number(curve(t)) + " " + std::to_string(t) + "\n";
  io::TextReader reader("zero.dat", text);
  Regression regression = read_regression(reader);
  Values x = regression.starts[GENERATE(0, 1)];
  CAPTURE(formula, x);
  CHECK(minimize(regression.problem, x).converged());
  CHECK(relative_error(x, Values{2, 0.7}) < 1e-9);
}

TEST_CASE("a regression may have capitals, one start and a column of sigmas") {
  io::TextReader reader("mean.dat",
                        "Model:\n1 Parameter\ny = A + e\nStarting values\nA = 0\n"
                        "Number of Observations: 2\nData: y sigma\n1 1\n6 2\n");
  Regression regression = read_regression(reader);
  CHECK(regression.parameter_names == std::vector<std::string>{"A"});
  CHECK(regression.starts[1].empty());
  Values x = regression.starts[0];
  CHECK(minimize(regression.problem, x).converged());
  CHECK(x[0] == Approx((1 + 6 / 4.0) / (1 + 1 / 4.0)));
}

TEST_CASE("a damaged regression is refused with its cause") {
  CHECK_THROWS_WITH(decay("Model:", ""), ContainsSubstring("'Model:'"));
  CHECK_THROWS_WITH(decay("exp[", "expo["),
                    ContainsSubstring("line 7: the formula has the unknown"));
  CHECK_THROWS_WITH(decay("x]", "x)"), ContainsSubstring("expected ']'"));
  CHECK_THROWS_WITH(decay("b1 * ", "b1 "), ContainsSubstring("an operator"));
  CHECK_THROWS_WITH(decay("exp[", std::string(1'000'000, '(')), ContainsSubstring("nested"));
  CHECK_THROWS_WITH(decay("2 Param", "3 Param"), ContainsSubstring("3 parameters, but 2"));
  CHECK_THROWS_WITH(decay("b2 =   0.1", "b1 = 0.1"), ContainsSubstring("twice"));
  CHECK_THROWS_WITH(decay("1.5E0    3", ""), ContainsSubstring("4 observations, but there are 3"));
  CHECK_THROWS_WITH(decay("4.5", "4,5"), ContainsSubstring("line 20"));
}

TEST_CASE("all of NIST's fits match their certified values to 6 digits") {
  SKIP_WITHOUT(data_path("nist"));
  int fits = 0;
  for (const auto& file : std::filesystem::directory_iterator(data_path("nist"))) {
    io::TextReader reader(file.path());
    Regression regression = read_regression(reader);
    const Values certified = certified_values(file.path());
    for (Values x : regression.starts) {
      CAPTURE(file.path().filename(), x);
      CHECK(minimize(regression.problem, x, Options::built_in()).converged());
      REQUIRE(x.size() == certified.size());
      for (std::size_t j = 0; j < x.size(); ++j) CHECK(std::abs(x[j] / certified[j] - 1) < 1e-6);
      ++fits;
    }
  }
  CHECK(fits == 54);
}

TEST_CASE("a bundle's Jacobian agrees with differences, with and without rotation") {
  const Scene scene = small_scene();
  Bundle bundle(scene);
  CHECK(check_derivatives(bundle.problem(), scene.parameters).passed);
}

TEST_CASE("a damaged scene is refused with its cause") {
  CHECK_THROWS_WITH(small_scene("1 0 -30", "2 0 -30"), ContainsSubstring("line 3"));
  CHECK_THROWS_WITH(small_scene("2 2 4", "2 2 1000000000000000"),
                    ContainsSubstring("observations"));
  CHECK_THROWS_WITH(small_scene(" -11", ""), ContainsSubstring("23 of 24"));
  CHECK_THROWS_WITH(small_scene("-11", "-11 1"), ContainsSubstring("more than the 24"));
  CHECK_THROWS_WITH(small_scene("400", "nan"), ContainsSubstring("line 6"));
}

// The least costs are those after 200 iterations of Ceres.
TEST_CASE("the shared scenes reach their least costs, and then end soon") {
  const auto [name, first, least] = GENERATE(table<std::string, double, double>(
      {{"49-7776", 850'912.5, 13'344.24}, {"39-18060", 8'408'808.6, 60'438.86}}));
  const auto path = data_path("bal/problem-" + name + "-pre.txt");
  SKIP_WITHOUT(path);
  io::TextReader reader(path);
  Scene scene = read_scene(reader);
  Bundle bundle(scene);
  const Summary summary = minimize(bundle.problem(), scene.parameters, Options::built_in());
  CHECK(summary.initial_objective == Approx(first).margin(0.05));
  CHECK(summary.converged());
  CHECK(summary.objective < (1 + 3e-5) * least);
  CHECK(summary.iterations < 60);
  CHECK(summary.rejected_steps < 20);
}
