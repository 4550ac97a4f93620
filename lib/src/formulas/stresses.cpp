#include "formulas/stresses.hpp"

namespace arcqk::formulas {
namespace {

// An F whose condition number is larger is an element that is all but flat, or no deformation.
constexpr double most_condition = 1e3;

// Of order 2 or 3, row after row.
using TermMatrix = std::vector<Term>;

Index order_of(const TermMatrix& a) { return a.size() == 4 ? 2 : 3; }

template <class Entry>
TermMatrix each_entry(const TermMatrix& like, const Entry& entry) {
  TermMatrix result;
  for (Index k = 0; k < length(like); ++k) result.push_back(entry(k));
  return result;
}

TermMatrix transposed(const TermMatrix& a) {
  const Index n = order_of(a);
  return each_entry(a, [&](Index k) { return a[k % n * n + k / n]; });
}

TermMatrix operator*(const TermMatrix& a, const TermMatrix& b) {
  const Index n = order_of(a);
  return each_entry(a, [&](Index k) {
    Term sum = a[0].with(0);
    for (Index j = 0; j < n; ++j) sum = sum + a[k / n * n + j] * b[j * n + k % n];
    return sum;
  });
}

TermMatrix inverse_of(const TermMatrix& a) {
  const Index n = order_of(a);
  const TermMatrix adjugate = each_entry(a, [&](Index k) {
    const auto at = [&](Index i, Index j) { return a[(k % n + i) % n * n + (k / n + j) % n]; };
    if (n == 2) return k % n == k / n ? at(1, 1) : -at(1, 1);
    return at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1);
  });
  const Term scale = (a * adjugate)[0].inverse();
  return each_entry(a, [&](Index k) { return adjugate[k] * scale; });
}

Term squared_size(const TermMatrix& a) {
  Term sum = a[0].with(0);
  for (const Term& entry : a) sum = sum + entry * entry;
  return sum;
}

}  // namespace

std::vector<Stray> strays_of(const LiftedStep& step, const Material& material) {
  Graph& graph = *step.of(0).graph;
  std::vector<Value> arguments;
  std::vector<Value> direction;
  TermMatrix f;
  TermMatrix rates;  // of F's entries in the arguments
  for (Index k = 0; k < length(material.arguments); ++k) {
    direction.push_back(step.change(arguments.emplace_back(material.arguments[k], 1)));
    f.push_back(step.of(material.deformation[k]));
    const Subfunction entry(graph, f[k], {&material.arguments[k], 1});
    rates.push_back(Curve{entry, entry.parameters()}.slope(step.of(arguments[k])));
  }
  const auto by_f = [&](const std::vector<Value>& slopes) {
    return each_entry(f, [&](Index k) { return step.of(slopes[k]) / rates[k]; });
  };
  const TermMatrix change = each_entry(f, [&](Index k) { return step.change(f[k]); });
  const TermMatrix end = each_entry(f, [&](Index k) { return step.end(f[k]); });
  const TermMatrix inverse = inverse_of(f);

  // From F S = P follows dS = F^-1 (dP - dF S).
  const Subfunction& law = material.function;
  const TermMatrix piola = by_f(law.slopes(graph, arguments, law.parameters()));
  const TermMatrix growth = by_f(law.changes(graph, arguments, law.parameters(), direction));
  const TermMatrix turning = change * (inverse * piola);
  const TermMatrix predicted =
      inverse * each_entry(f, [&](Index k) { return piola[k] + growth[k] - turning[k]; });
  const TermMatrix exact =
      inverse_of(end) * by_f(law.slopes(graph, step.ends(arguments), step.ends(law.parameters())));

  const Term is_regular = squared_size(f) * squared_size(inverse) < most_condition * most_condition;
  const TermMatrix metric = transposed(f) * f;
  const TermMatrix half_change = transposed(f) * change;
  const TermMatrix last_metric = transposed(end) * end;
  std::vector<Stray> strays;
  for (Index i = 0, n = order_of(f); i < n; ++i) {
    for (Index k = i * n; k <= i * n + i; ++k) {
      const Term error = (predicted[k] - exact[k]) * (k == i * n + i ? 0.5 : 1);
      strays.push_back({metric[k], half_change[k] + half_change[k % n * n + i], last_metric[k],
                        is_regular.then(error, 0)});
    }
  }
  return strays;
}

}  // namespace arcqk::formulas
