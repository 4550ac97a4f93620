#include "formulas/partials.hpp"

#include <numbers>

#include "formulas/term.hpp"

namespace arcqk::formulas {
namespace {

Partials of_power(Term a, Term b, Term result) {
  const Term lower = a.to_the(b - 1);
  const Term log = a(Operation::log);
  const Term by_b = result.guarding(log);
  return {
      {b.guarding(lower), by_b},
      {(b * (b - 1)).guarding(a.to_the(b - 2)), lower.guarding(b * log + 1), by_b.guarding(log)}};
}

// f' and f'' at a, where f = y.
std::array<Value, 2> of_function(Operation function, Term a, Term y) {
  using enum Operation;
  // From f' = s, where f'' = t s^k.
  const auto with_power = [](Term s, Term t, int k) -> std::array<Value, 2> {
    return {s, t * s.to_the(k)};
  };
  const auto one_less_square = [&] { return (-a + 1) * (a + 1); };
  switch (function) {
    case abs:
      return {a.graph->select(a.graph->apply(less, a, 0), -1, 1), 0};
    case sqrt:
      return with_power(y.inverse() * 0.5, a.with(-2), 3);
    case cbrt:
      return with_power((y * y * 3).inverse(), y * -6, 3);
    case exp:
      return {y, y};
    case expm1:
      return {a(exp), a(exp)};
    case log:
      return with_power(a.inverse(), a.with(-1), 2);
    case log1p:
      return with_power((a + 1).inverse(), a.with(-1), 2);
    case sin:
      return {a(cos), -y};
    case cos:
      return {-a(sin), -y};
    case tan:
      return with_power(y * y + 1, y * 2, 1);
    case asin:
      return with_power(one_less_square().to_the(-0.5), a, 3);
    case acos:
      return with_power(-one_less_square().to_the(-0.5), a, 3);
    case atan:
      return with_power((a * a + 1).inverse(), a * -2, 2);
    case sinh:
      return {a(cosh), y};
    case cosh:
      return {a(sinh), y};
    case tanh:
      return with_power(a(cosh).to_the(-2), y * -2, 1);
    case asinh:
      return with_power((a * a + 1).to_the(-0.5), -a, 3);
    case acosh:
      return with_power((-one_less_square()).to_the(-0.5), -a, 3);
    case atanh:
      return with_power(one_less_square().inverse(), a * 2, 2);
    case erf:
      return with_power((-a * a)(exp) * (2 * std::numbers::inv_sqrtpi), a * -2, 1);
    case erfc:
      return with_power((-a * a)(exp) * (-2 * std::numbers::inv_sqrtpi), a * -2, 1);
    default:
      return {};
  }
}

}  // namespace

Partials partials_of(Graph& graph, std::int32_t node) {
  const Node self = graph[node];
  const Term a{&graph, self.operands[0]};
  const Term b{&graph, self.operands[1]};
  const Term y{&graph, {node, 1}};
  switch (self.operation) {
    case Operation::add:
      return {{1, 1}};
    case Operation::multiply:
    case Operation::guarded_multiply:
      return {{b, a}, {0, 1, 0}};
    case Operation::divide: {
      const Term r = b.inverse();
      return {{r, -y * r}, {0, -r * r, y * r * r * 2}};
    }
    case Operation::power:
      return of_power(a, b, y);
    case Operation::hypot: {
      const Term r = y.inverse();
      const Term by_a = a * r;
      const Term by_b = b * r;
      return {{by_a, by_b}, {by_b * by_b * r, -by_a * by_b * r, by_a * by_a * r}};
    }
    case Operation::atan2: {
      const Term r = (a * a + b * b).inverse();
      const Term by_a = b * r;
      const Term by_b = -a * r;
      return {{by_a, by_b}, {by_a * by_b * 2, (by_b - by_a) * (by_b + by_a), by_a * by_b * -2}};
    }
    default: {
      const auto [first, second] = of_function(self.operation, a, y);
      return {{first}, {second}};
    }
  }
}

}  // namespace arcqk::formulas
