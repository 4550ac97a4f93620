// Derivatives over the whole range of doubles, and at singular points, against closed forms.
#include <cmath>
#include <random>

#include "formulas/helpers.hpp"

namespace arcqk::test {
namespace {

using Long = long double;

struct Curve {
  const char* name;
  Symbol (*formula)(Symbol);
  std::array<Long, 2> (*derivatives)(Long);
  double least;  // of the argument's size
  double most;
};

Long sigmoid(Long z) { return 1 / (1 + std::exp(-z)); }

const auto curves = std::to_array<Curve>({
    {"softplus", [](Symbol z) { return log(1 + exp(z)); },
     [](Long z) {
       return std::array{sigmoid(z), sigmoid(z) * sigmoid(-z)};
     },
     1, 700},
    {"-log expit", [](Symbol z) { return -log(expit(z)); },
     [](Long z) {
       return std::array{-sigmoid(-z), sigmoid(z) * sigmoid(-z)};
     },
     1, 700},
    {"-log of a quotient", [](Symbol z) { return -log(1 / (1 + exp(-z))); },
     [](Long z) {
       return std::array{-sigmoid(-z), sigmoid(z) * sigmoid(-z)};
     },
     1, 700},
    {"log cosh", [](Symbol z) { return log(cosh(z)); },
     [](Long z) {
       return std::array{std::tanh(z), 1 / std::cosh(z) / std::cosh(z)};
     },
     1, 700},
    {"hypot", [](Symbol z) { return hypot(3 * z, 4 * z); },
     [](Long z) {
       return std::array<Long, 2>{z > 0 ? 5.0L : -5.0L, 0};
     },
     1e-290, 1e300},
    {"asinh", [](Symbol z) { return asinh(z); },
     [](Long z) {
       return std::array{1 / std::hypot(1.0L, z), -z / std::pow(1 + z * z, 1.5L)};
     },
     1e-300, 1e300},
    {"log of a square", [](Symbol z) { return log(z * z); },
     [](Long z) {
       return std::array{2 / z, -2 / z / z};
     },
     1e-150, 1e150},
    {"root of a quartic", [](Symbol z) { return sqrt(pow(z, 4)); },
     [](Long z) {
       return std::array{2 * z, 2.0L};
     },
     1e-75, 1e75},
    {"atan2", [](Symbol z) { return z * atan2(z, 2 * z); },
     [](Long z) {
       return std::array<Long, 2>{std::atan2(z, 2 * z), 0};
     },
     1e-290, 1e300},
});

TEST_CASE("derivatives are right wherever the value is") {
  std::mt19937 random(1);
  on_each_target([&] {
    for (const Curve& curve : curves) {
      constexpr int count = 100;
      Numbers x;
      std::vector<int> nodes;
      std::uniform_real_distribution<double> digits(std::log(curve.least), std::log(curve.most));
      for (int k = 0; k < count; ++k) {
        x.push_back((k % 2 == 0 ? 1 : -1) * std::exp(digits(random)));
        nodes.push_back(k);
      }
      Energy energy(count);
      energy.add(curve.formula, nodes);
      const Numbers slopes = gradient_of(energy, x);
      const Numbers hessian = dense(energy.hessian(x));
      for (int k = 0; k < count; ++k) {
        INFO(curve.name << " at " << x[k] << ": " << slopes[k] << ", " << hessian[k * count + k]);
        const auto [slope, curvature] = curve.derivatives(x[k]);
        CHECK(std::abs(slopes[k] - slope) <= 1e-12L * std::abs(slope));
        CHECK(std::abs(hessian[k * count + k] - curvature) <=
              1e-11L * (std::abs(curvature) + std::abs(slope / x[k])) + 1e-307L);
      }
    }
  });
}

TEST_CASE("a zero among the data gives a term no slope") {
  using Model = Symbol (*)(Symbols<2>, Symbol);
  const Model model = GENERATE(
      as<Model>(), [](Symbols<2> p, Symbol t) { return exp(-pow(t / p[0], p[1])); },
      [](Symbols<2> p, Symbol t) { return 1 / (1 + pow(p[0] / t, p[1])); },
      [](Symbols<2> p, Symbol t) { return p[1] * sqrt(p[0] * t); },
      [](Symbols<2> p, Symbol t) { return erf(p[1] / sqrt(p[0] * t)); });
  const Numbers x{GENERATE(1e-6, 2.0, 3e7), GENERATE(0.4, 1.0, 1.7)};
  const auto with_a_line = [&](Symbols<2> p, Symbol t) { return model(p, t) + 3 * p[0] * p[1]; };
  Energy energy(1, 2);
  energy.add(with_a_line, std::array{0}, std::array{0.0});
  CHECK(distance(gradient_of(energy, x), {3 * x[1], 3 * x[0]}) < 1e-13);
  CHECK(distance(dense(energy.hessian(x)), {0, 3, 3, 0}) < 1e-13);
  Residuals residuals(1, 2);
  residuals.add(with_a_line, std::array{0}, std::array{0.0});
  CHECK(distance(dense(residuals.jacobian(x)), {3 * x[1], 3 * x[0]}) < 1e-13);
}

TEST_CASE("a smooth function of a norm has its derivatives at 0, and a kink has none") {
  const double origin = GENERATE(0.0, 1.0, -300.0);
  const auto derivatives = [&](Symbol (*of_length)(Symbol)) {
    Energy energy(2, 2);
    energy.add([&](Symbols<2, 2> p) { return of_length(norm(p[1] - p[0])); }, std::array{0, 1});
    const Numbers x(4, origin);
    const Numbers hessian = dense(energy.hessian(x));
    return Numbers{gradient_of(energy, x)[0], hessian[0], hessian[1], hessian[2]};
  };
  CHECK(distance(derivatives([](Symbol r) { return square(r / 3); }), {0, 2.0 / 9, 0, -2.0 / 9}) <
        1e-8);
  CHECK(distance(derivatives([](Symbol r) { return pow(r, 3); }), {0, 0, 0, 0}) < 1e-8);
  CHECK(distance(derivatives([](Symbol r) { return pow(r, 2.5); }), {0, 0, 0, 0}) < 1e-8);
  CHECK(distance(derivatives([](Symbol r) { return cosh(r); }), {0, 1, 0, -1}) < 1e-8);
  const Numbers at_kink = derivatives([](Symbol r) { return square(r - 1); });
  CHECK(!std::isfinite(at_kink[0]));
  CHECK(!std::isfinite(at_kink[1]));
}

TEST_CASE("an infinite slope stays infinite") {
  Energy energy(2);
  energy.add([](Symbol x) { return sqrt(x); }, std::array{0});
  energy.add([](Symbol x) { return x * sqrt(x) + square(cbrt(x)) * cbrt(x); }, std::array{1});
  const Numbers slopes = gradient_of(energy, {0, 0});
  CHECK(slopes[0] == HUGE_VAL);
  CHECK(slopes[1] == Approx(1));
}

TEST_CASE("a long recurrence with many residuals has its Jacobian") {
  constexpr int steps = 5000;
  Residuals residuals(1, 2);
  const auto decay = [](std::span<const Symbol> p, std::span<const Symbol> /*data*/) {
    std::vector<Symbol> path{p[0]};
    while (length(path) < steps) path.push_back(path.back() * (1 - p[1] / steps));
    return path;
  };
  const std::vector nodes{0};
  residuals.add({1, {}, decay}, nodes, {});
  Numbers expected;
  for (int k = 0; k < steps; ++k) {
    const double factor = 1 - 2.0 / steps;
    expected.insert(expected.end(),
                    {std::pow(factor, k), -3.0 * k / steps * std::pow(factor, k - 1)});
  }
  CHECK(distance(dense(residuals.jacobian(Numbers{3, 2})), expected) < 1e-11);
}

}  // namespace
}  // namespace arcqk::test
