// The elementary functions at the ends of their domains, and branches that are not taken.
#include <cmath>
#include <map>
#include <numeric>

#include "formulas/helpers.hpp"

namespace arcqk::test {
namespace {

Numbers values_at(const std::string& function, Index arity, const Numbers& arguments) {
  std::vector<int> indices(arguments.size());
  std::iota(indices.begin(), indices.end(), 0);
  Residuals residuals(length(arguments));
  const auto formula = [&](std::span<const Symbol> x, std::span<const Symbol> /*data*/) {
    return std::vector{Symbol::apply(function, x)};
  };
  residuals.add({arity, {}, formula}, indices, {});
  Numbers values(residuals.residual_count());
  residuals(arguments, values);
  return values;
}

Numbers awkward_numbers() {
  Numbers numbers{NAN};
  for (const double size :
       {0.0, 5e-324, 1e-305, 1e-160, 1e-17, 1e-8,     0.3, 0.5,  0.999999, 1.0,   1.000001, 2.5,
        3.0, 40.0,   699.0,  709.5,  745.0, 38'000.0, 1e9, 1e17, 1e160,    1e308, HUGE_VAL})
    numbers.insert(numbers.end(), {size, -size});
  return numbers;
}

bool is_close(double found, double exact, double tolerance) {
  if (std::isnan(exact)) return std::isnan(found);
  return found == exact || std::abs(found - exact) <= tolerance * std::abs(exact) + 1e-320;
}

TEST_CASE("functions of one symbol agree with the C library everywhere") {
  const std::map<std::string, double (*)(double)> functions{
      {"sqrt", std::sqrt},   {"cbrt", std::cbrt}, {"exp", std::exp},     {"expm1", std::expm1},
      {"exp2", std::exp2},   {"log", std::log},   {"log1p", std::log1p}, {"log2", std::log2},
      {"log10", std::log10}, {"sin", std::sin},   {"cos", std::cos},     {"tan", std::tan},
      {"asin", std::asin},   {"acos", std::acos}, {"atan", std::atan},   {"sinh", std::sinh},
      {"cosh", std::cosh},   {"tanh", std::tanh}, {"asinh", std::asinh}, {"acosh", std::acosh},
      {"atanh", std::atanh}, {"erf", std::erf},   {"erfc", std::erfc},   {"abs", std::fabs},
      {"floor", std::floor}, {"ceil", std::ceil}, {"rint", std::rint}};
  const Numbers x = awkward_numbers();
  on_each_target([&] {
    for (const auto& [name, exact] : functions) {
      const Numbers found = values_at(name, 1, x);
      for (std::size_t k = 0; k < x.size(); ++k) {
        INFO(name << "(" << x[k] << ") = " << found[k]);
        CHECK(is_close(found[k], exact(x[k]), 2e-14));
      }
    }
  });
}

TEST_CASE("functions of two symbols agree with the C library everywhere") {
  using Pair = double (*)(double, double);
  const std::map<std::string, Pair> functions{
      {"pow", std::pow},
      {"atan2", std::atan2},
      {"min", [](double a, double b) { return std::isnan(b) ? b : std::min(a, b); }},
      {"max", [](double a, double b) { return std::isnan(b) ? b : std::max(a, b); }},
      {"greater", [](double a, double b) { return a > b ? 1.0 : 0.0; }},
      {"not_equal", [](double a, double b) { return a != b ? 1.0 : 0.0; }}};
  Numbers x;
  for (const double a : awkward_numbers()) {
    for (const double b : awkward_numbers()) x.insert(x.end(), {a, b});
  }
  on_each_target([&] {
    for (const auto& [name, exact] : functions) {
      const Numbers found = values_at(name, 2, x);
      for (std::size_t k = 0; k < found.size(); ++k) {
        if (is_close(found[k], exact(x[2 * k], x[2 * k + 1]), 2e-14)) continue;
        FAIL(name << "(" << x[2 * k] << ", " << x[2 * k + 1] << ") = " << found[k]);
      }
    }
  });
}

// The value, slope and curvature of a formula of one unknown.
Numbers jet(Symbol (*formula)(Symbol), double at) {
  Energy energy(1);
  energy.add(formula, std::array{0});
  const Numbers x{at};
  return {energy(x), gradient_of(energy, x)[0], dense(energy.hessian(x))[0]};
}

TEST_CASE("nothing of a branch that is not taken reaches a derivative") {
  const auto entropy = [](Symbol x) { return where(x > 0, x * log(x), x * x); };
  CHECK(jet(entropy, -3) == Numbers{9, -6, 2});
  CHECK(jet(entropy, 0) == Numbers{0, 0, 2});
  CHECK(jet([](Symbol x) { return exp(where(x < 1 && x > -1, 2 * x, sqrt(-x * x) / 0)); }, 0) ==
        Numbers{1, 2, 4});
  CHECK(jet([](Symbol x) { return pow(max(x, 0), 2.5); }, -1) == Numbers{0, 0, 0});
}

TEST_CASE("formulas that are smooth as a whole are so at their pieces' singular points") {
  CHECK(jet([](Symbol x) { return square(norm(Symbols<2>(x, 2 * x))); }, 0) == Numbers{0, 0, 10});
  CHECK(jet([](Symbol x) { return 1 / (1 + exp(x)); }, 1000) == Numbers{0, 0, 0});
  CHECK(jet([](Symbol x) { return logaddexp(0, x); }, 1000) == Numbers{1000, 1, 0});
  CHECK(distance(jet([](Symbol x) { return max(x, 0) + log1p(exp(-abs(x))); }, 0),
                 {std::log(2.0), 0.5, 0.25}) < 1e-15);
}

TEST_CASE("small vectors and matrices follow the rules of algebra") {
  const Symbols<3, 3> a(2, 1, 0, -1, 3, 2, 4, 0, 5);
  CHECK(det(a).value() == 43);
  CHECK(trace(a).value() == 10);
  CHECK(norm(a * inverse(a) - Symbols<3, 3>::identity()).value() < 1e-15);
  CHECK(dot(cross(a[0], a[1]), a[2]).value() == 43);
  CHECK(squared_norm(transpose(a)[1] - a.column(1)).value() == 0);
  CHECK(sum(a.block<2, 2>(1, 1)).value() == 10);
  CHECK_THROWS_AS(a[3], std::out_of_range);
}

}  // namespace
}  // namespace arcqk::test
