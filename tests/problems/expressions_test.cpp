// Random expressions over every operator that the .nl reader accepts, against forward-mode
// derivatives computed here.
#include <cmath>
#include <random>

#include "io/fixtures.hpp"
#include "problems/nl_model.hpp"
#include "support/catch.hpp"

namespace arcqk::test {
namespace {

constexpr int n = 3;
using Values = std::vector<double>;

// An expression, with its value, gradient and Hessian at the point.
struct Jet {
  std::string text;
  double f = 0;
  std::array<double, n> g{};
  std::array<std::array<double, n>, n> h{};
};

// phi(a, b), from phi and its derivatives by a, b, aa, ab and bb.
Jet compose(const Jet& a, const Jet& b, std::array<double, 6> d) {
  Jet out{"", d[0]};
  for (int i = 0; i < n; ++i) {
    out.g[i] = d[1] * a.g[i] + d[2] * b.g[i];
    for (int j = 0; j < n; ++j) {
      out.h[i][j] = d[1] * a.h[i][j] + d[2] * b.h[i][j] + d[3] * a.g[i] * a.g[j] +
                    d[4] * (a.g[i] * b.g[j] + b.g[i] * a.g[j]) + d[5] * b.g[i] * b.g[j];
    }
  }
  return out;
}

// The value and two derivatives. NaN marks a point near a kink or outside the domain.
std::array<double, 3> unary(int code, double u) {
  const double away = std::abs(u - std::round(u)) > 1e-3 ? 0 : NAN;
  const double c = 1 - u * u;
  const double p = 1 + u * u;
  const double t = std::tan(u);
  const double th = std::tanh(u);
  switch (code) {
    case 13:
      return {std::floor(u), away, 0};
    case 14:
      return {std::ceil(u), away, 0};
    case 15:
      return {std::abs(u), std::copysign(1.0, u), away};
    case 16:
      return {-u, -1, 0};
    case 37:
      return {th, 1 - th * th, -2 * th * (1 - th * th)};
    case 38:
      return {t, 1 + t * t, 2 * t * (1 + t * t)};
    case 39:
      return {std::sqrt(u), 0.5 / std::sqrt(u), -0.25 / std::pow(u, 1.5)};
    case 40:
      return {std::sinh(u), std::cosh(u), std::sinh(u)};
    case 41:
      return {std::sin(u), std::cos(u), -std::sin(u)};
    case 42:
      return {std::log10(u), 1 / (u * std::log(10.0)), -1 / (u * u * std::log(10.0))};
    case 43:
      return {std::log(u), 1 / u, -1 / (u * u)};
    case 44:
      return {std::exp(u), std::exp(u), std::exp(u)};
    case 45:
      return {std::cosh(u), std::sinh(u), std::cosh(u)};
    case 46:
      return {std::cos(u), -std::sin(u), -std::cos(u)};
    case 47:
      return {std::atanh(u), 1 / c, 2 * u / (c * c)};
    case 49:
      return {std::atan(u), 1 / p, -2 * u / (p * p)};
    case 50:
      return {std::asinh(u), 1 / std::sqrt(p), -u / std::pow(p, 1.5)};
    case 51:
      return {std::asin(u), 1 / std::sqrt(c), u / std::pow(c, 1.5)};
    case 52:
      return {std::acosh(u), 1 / std::sqrt(-c), -u / std::pow(-c, 1.5)};
    default:
      return {std::acos(u), -1 / std::sqrt(c), -u / std::pow(c, 1.5)};
  }
}

std::array<double, 6> binary(int code, double a, double b, bool is_b_constant) {
  const double r = a * a + b * b;
  const double power = std::pow(a, b);
  const double log = is_b_constant ? 0 : std::log(a);
  const double q = std::trunc(a / b);
  switch (code) {
    case 0:
      return {a + b, 1, 1};
    case 1:
      return {a - b, 1, -1};
    case 2:
      return {a * b, b, a, 0, 1};
    case 3:
      return {a / b, 1 / b, -a / (b * b), 0, -1 / (b * b), 2 * a / (b * b * b)};
    case 4:
      return {std::fmod(a, b), 1, -q, unary(13, a / b)[1]};
    case 5:
      return {power,
              b * power / a,
              power * log,
              b * (b - 1) * power / (a * a),
              power * (1 + b * log) / a,
              power * log * log};
    case 6:
      return {std::max(a - b, 0.0), a > b ? 1.0 : 0, a > b ? -1.0 : 0,
              std::abs(a - b) > 1e-3 ? 0 : NAN};
    default:
      return {std::atan2(a, b),
              b / r,
              -a / r,
              -2 * a * b / (r * r),
              (a * a - b * b) / (r * r),
              a != 0 ? 2 * a * b / (r * r) : NAN};
  }
}

class Generator {
 public:
  explicit Generator(unsigned seed) : random_(seed) {
    for (int i = 0; i < n; ++i) {
      model.x0.push_back((pick(2) * 2 - 1) * (100 + pick(1500)) / 1000.0);
      variables_.push_back({"v" + std::to_string(i), model.x0.back()});
      variables_.back().g[i] = 1;
    }
    for (int left = pick(3); left > 0; --left) {
      Jet defined = number(2);
      model.definitions.push_back(
          std::exchange(defined.text, "v" + std::to_string(variables_.size())));
      variables_.push_back(defined);
    }
    objective = number(1 + pick(4));
    model.objective = objective.text;
  }

  NlText model;
  Jet objective;

 private:
  int pick(int count) { return static_cast<int>(random_() % count); }
  int one_of(const std::vector<int>& codes) { return codes[pick(static_cast<int>(codes.size()))]; }
  static std::string op(int code) { return "o" + std::to_string(code) + " "; }

  // Draws again until the expression is smooth and of a moderate size at the point.
  Jet number(int depth) {
    while (true) {
      Jet jet = attempt(depth);
      double size = std::abs(jet.f);
      for (int i = 0; i < n; ++i)
        size += std::abs(jet.g[i]) + std::abs(jet.h[i][0]) + std::abs(jet.h[i][1]) +
                std::abs(jet.h[i][2]);
      if (size < 1e3) return jet;
    }
  }

  Jet attempt(int depth) {
    const int kind = depth == 0 ? pick(3) : pick(16);
    if (kind == 0) {
      const double value = one_of({-2, -1, 0, 1, 2, 2, 3, 4, 6}) / 2.0;
      return {"n" + std::to_string(value), value};
    }
    if (kind <= 2) return variables_[pick(static_cast<int>(variables_.size()))];
    const Jet a = number(depth - 1);
    if (kind <= 6) {
      const int code =
          one_of({13, 14, 15, 16, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 49, 50, 51, 52, 53});
      const auto d = unary(code, a.f);
      return named(op(code) + a.text, compose(a, {}, {d[0], d[1], 0, d[2]}));
    }
    const Jet b = number(depth - 1);
    const std::string both = a.text + " " + b.text;
    if (kind <= 12) {
      const int code = one_of({0, 0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 48});
      return named(op(code) + both, compose(a, b, binary(code, a.f, b.f, b.text[0] == 'n')));
    }
    if (kind == 13) {
      const Jet c = number(depth - 1);
      const Jet first = compose(a, b, binary(0, a.f, b.f, false));
      return named("o54 3 " + both + " " + c.text,
                   compose(first, c, binary(0, first.f, c.f, false)));
    }
    if (kind == 14) {
      const int code = one_of({11, 12});
      if (std::abs(a.f - b.f) < 1e-3) return {"", NAN};
      return named(op(code) + "2 " + both, (a.f < b.f) == (code == 11) ? a : b);
    }
    Jet condition = truth(depth - 1);
    if (pick(8) == 0) return condition;
    return named("o35 " + condition.text + " " + both, condition.f != 0 ? a : b);
  }

  Jet truth(int depth) {
    const int code =
        depth == 0 ? one_of({22, 23, 24, 28, 29, 30}) : one_of({20, 21, 22, 29, 34, 70, 71});
    const bool compares = code >= 22 && code <= 30;
    const Jet a = compares ? number(depth) : truth(depth - 1);
    const Jet b = compares ? number(depth) : truth(depth - 1);
    if (compares && std::abs(a.f - b.f) < 1e-3) return truth(depth);
    if (code == 34) return {op(code) + a.text, 1 - a.f};
    bool holds = code == 20 || code == 71 ? a.f + b.f > 0 : a.f * b.f > 0;
    if (compares) holds = code == 30 || (code != 24 && (a.f < b.f) == (code < 24));
    const std::string operands = a.text + " " + b.text;
    return {op(code) + (code >= 70 ? "3 " + a.text + " " + operands : operands), holds ? 1.0 : 0.0};
  }

  static Jet named(std::string text, Jet jet) {
    jet.text = std::move(text);
    return jet;
  }

  std::mt19937 random_;
  std::vector<Jet> variables_;
};

bool has_right_hessian(const Problem& problem, const Values& x, const Jet& expected) {
  bool is_right = true;
  for (int j = 0; j < n; ++j) {
    Values unit(n);
    Values column(n);
    unit[j] = 1;
    problem.hessian_product(x, unit, column);
    for (int i = 0; i < n; ++i) is_right &= column[i] == Approx(expected.h[i][j]).margin(1e-6);
  }
  return is_right;
}

TEST_CASE("random AMPL expressions have the right derivatives, or their Hessian is disowned") {
  constexpr int trials = 4000;
  int disowned = 0;
  for (int seed = 0; seed < trials; ++seed) {
    const Generator drawn(seed);
    const Values& x = drawn.model.x0;
    CAPTURE(seed, x, drawn.model.objective, drawn.model.definitions);
    const auto model = problems::load_nl(io::parse_nl("m.nl", drawn.model.text()), {});
    if (model.confirm(x, 0)) {
      CHECK(has_right_hessian(model.problem, x, drawn.objective));
    } else {
      ++disowned;
    }
    CHECK(model.problem.objective(x) == Approx(drawn.objective.f).margin(1e-9));
    Values gradient(n);
    model.problem.gradient(x, gradient);
    for (int i = 0; i < n; ++i) CHECK(gradient[i] == Approx(drawn.objective.g[i]).margin(1e-8));
  }
  CHECK(disowned < trials / 100);
}

TEST_CASE("models on which the library's readers are wrong are solved") {
  const std::string squares = "o54 3 o5 v0 n2 o5 v1 n2 ";
  const auto [text, expected] = GENERATE_REF(table<NlText, Values>({
      {{{0, 0}, squares + "o3 o0 v0 v1 n1"}, {-0.5, -0.5}},
      {{{0, 0}, squares + "o3 o0 o2 n3 v0 o2 n2 v1 n3"}, {-0.5, -1.0 / 3}},
      {{{4, 1}, squares + "o2 o2 n0.5 n2 o0 v0 v1"}, {-0.5, -0.5}},
      {{{3, 1}, "o54 3 o5 o1 v0 n1 n2 o5 o0 v1 n1 n2 o2 n1e6 o5 o12 2 n0 o1 v0 v1 n2"},
       {5e-7, -5e-7}},
      {{{0, 0}, "o54 3 o5 o15 v0 n1.5 o5 o1 v0 n1 n2 o5 v1 n2"}, {0.48025, 0}},
      {{{1, 1}, "o54 3 o54 3 n1 n2 o11 2 n3 n1 o5 v0 n2 o5 v1 n2"}, {0, 0}},
  }));
  Options options;
  options.parse(GENERATE("", "hessian=products", "method=arcq", "rtol=1e-12 atol=1e-9"));
  options.max_iterations = 200;
  CAPTURE(text.objective);
  auto model = problems::load_nl(io::parse_nl("m.nl", text.text()), options);
  CHECK(problems::minimize(model, model.x0, options).converged());
  for (int i = 0; i < 2; ++i) CHECK(model.x0[i] == Approx(expected[i]).margin(1e-5));
}

}  // namespace
}  // namespace arcqk::test
