#include "formulas/spectra.hpp"

#include <algorithm>
#include <limits>
#include <numbers>

#include "formulas/subfunction.hpp"
#include "formulas/term.hpp"

namespace arcqk::formulas {
namespace {

// Within this share of their sizes, two eigenvalues' divided difference has lost half its digits.
constexpr double least_gap = 1e-7;

// Strains at rest are nothing but rounding. So a gap is also too small below the same number, if
// the curvatures at both ends agree within this share, as then its limit is as good.
constexpr double same_curvature = 1e-5;

// From a guess that is linear in the determinant, these leave only rounding.
constexpr int root_steps = 3;

using TermVector = std::vector<Term>;
using TermRows = std::vector<TermVector>;

template <class Entry>
auto listed(Index count, const Entry& entry) {
  std::vector<decltype(entry(0))> list;
  for (Index k = 0; k < count; ++k) list.push_back(entry(k));
  return list;
}

Term scalar_product(const TermVector& a, const TermVector& b) {
  Term sum = a[0].with(0);
  for (Index k = 0; k < length(a); ++k) sum = sum + a[k] * b[k];
  return sum;
}

TermVector applied(const TermRows& a, const TermVector& v) {
  return listed(length(a), [&](Index i) { return scalar_product(a[i], v); });
}

TermVector normalised(const TermVector& v) {
  const Term scale = scalar_product(v, v)(Operation::sqrt).inverse();
  return listed(length(v), [&](Index k) { return v[k] * scale; });
}

TermVector either(Term condition, const TermVector& a, const TermVector& b) {
  return listed(length(a), [&](Index k) { return condition.then(a[k], b[k]); });
}

// The eigenvectors of [a b; b c], ascending.
TermRows plane_vectors(Term a, Term b, Term c) {
  const Term half = (a - c) * 0.5;
  const Term size = half(Operation::abs) + b(Operation::abs);
  const Term x = (size > 0).then(half / size, 1);
  const Term y = (size > 0).then(b / size, 0);
  const Term longer = x(Operation::abs) + (x * x + y * y)(Operation::sqrt);
  const TermVector high = normalised(either(x < 0, {y, longer}, {longer, y}));
  return {{-high[1], high[0]}, high};
}

TermRows scaled_rows(const TermRows& a, Term scale) {
  return listed(3, [&](Index i) { return listed(3, [&](Index j) { return a[i][j] * scale; }); });
}

// Without its trace, and scaled so that its eigenvalues are the roots of x^3 - 3 x = det.
TermRows deviator_of(TermRows a) {
  const Term mean = (a[0][0] + a[1][1] + a[2][2]) * (1.0 / 3);
  a[0][0] = a[0][0] - mean;
  a[1][1] = a[1][1] - mean;
  a[2][2] = -a[0][0] - a[1][1];
  Term size = a[0][0].with(0);  // which keeps the squares in range
  for (const Term& entry : {a[0][0], a[1][1], a[1][0], a[2][0], a[2][1]})
    size = size + entry(Operation::abs);
  a = scaled_rows(a, (size > std::numeric_limits<double>::min()).then(size.inverse(), 0));
  const Term square =
      (scalar_product(a[0], a[0]) + scalar_product(a[1], a[1]) + scalar_product(a[2], a[2])) *
      (1.0 / 6);
  return scaled_rows(a, (square > 0).then(square(Operation::sqrt).inverse(), 0));
}

TermRows cofactors_of(const TermRows& a) {
  return listed(3, [&](Index i) {
    return listed(3, [&](Index j) {
      const auto at = [&](Index down, Index right) { return a[(i + down) % 3][(j + right) % 3]; };
      return at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1);
    });
  });
}

// One outer eigenvalue lies well apart from the others, and its vector is a column of an adjugate.
// The other two lie in the plane across that.
TermRows space_vectors(const TermRows& a) {
  const TermRows d = deviator_of(a);
  const Term det = scalar_product(d[0], cofactors_of(d)[0]);
  const Term size = det(Operation::abs);
  Term root = size * (1 - std::numbers::sqrt3 / 2) + std::numbers::sqrt3;
  for (int k = 0; k < root_steps; ++k)
    root = (root * root * root * 2 + size) / (root * root * 3 - 3);
  const Term is_lowest = det < 0;
  TermRows shifted = d;
  for (Index k = 0; k < 3; ++k) shifted[k][k] = d[k][k] - is_lowest.then(-root, root);
  const TermRows c = cofactors_of(shifted);
  const TermVector apart = normalised(
      either(c[0][0].at_least(c[1][1]) < c[2][2], c[2], either(c[0][0] < c[1][1], c[1], c[0])));

  // The first two columns of the reflection that takes the third axis to that vector.
  const Term pole = apart[2] + (apart[2] < 0).then(-1, 1);
  const TermVector normal{apart[0], apart[1], pole};
  const Term weight = pole(Operation::abs).inverse();
  const TermRows plane = listed(2, [&](Index i) {
    return listed(3, [&](Index j) { return -(normal[i] * weight) * normal[j] + (i == j ? 1 : 0); });
  });
  const TermVector first = applied(d, plane[0]);
  const TermRows turn =
      plane_vectors(scalar_product(plane[0], first), scalar_product(plane[1], first),
                    scalar_product(plane[1], applied(d, plane[1])));
  const TermRows q = listed(2, [&](Index i) {
    return listed(3, [&](Index j) { return scalar_product(turn[i], {plane[0][j], plane[1][j]}); });
  });
  return {either(is_lowest, apart, q[0]), either(is_lowest, q[0], q[1]),
          either(is_lowest, q[1], apart)};
}

// Of the symmetric matrix whose lower triangle is entry(i, j).
template <class Entry>
TermRows frozen_vectors(Index order, const Entry& entry) {
  const TermRows a = listed(order, [&](Index i) {
    return listed(
        order, [&](Index j) { return entry(std::max(i, j), std::min(i, j))(Operation::freeze); });
  });
  return order == 2 ? plane_vectors(a[0][0], a[1][0], a[1][1]) : space_vectors(a);
}

// Each eigenvalue gets a node of its own, by which the energy can be differentiated.
template <class Entry>
Spectrum spectrum_from(Graph& graph, Index order, const Entry& entry) {
  Spectrum spectrum;
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < i; ++j) spectrum.couplings.push_back(entry(i, j));
    spectrum.values.push_back(graph.apply(Operation::multiply, entry(i, i), 1));
  }
  return spectrum;
}

Value turning_of(Graph& graph, Value energy, const Spectrum& spectrum) {
  const std::vector<Value>& values = spectrum.values;
  const Index order = length(values);
  const auto nodes = listed(order, [&](Index k) { return values[k].node; });
  Term sum{&graph, 0};
  if (std::ranges::all_of(spectrum.couplings, &Value::is_constant)) return sum;
  const Subfunction law(graph, energy, nodes);
  const std::vector<Value> slopes = law.slopes(graph, values, law.parameters());
  const auto curvatures = listed(order, [&](Index i) {
    const auto axis = listed(order, [&](Index k) { return Value(k == i ? 1 : 0); });
    return law.changes(graph, values, law.parameters(), axis);
  });
  auto coupling = spectrum.couplings.begin();
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < i; ++j) {
      const auto size = [&](Value value) { return sum.with(value)(Operation::abs); };
      const Term gap = sum.with(values[i]) - values[j];
      const Term high = sum.with(curvatures[i][i]);
      const Term low = sum.with(curvatures[j][j]);
      const Term is_bent = size(high - low) > (size(high) + size(low)) * same_curvature;
      const Term scale = size(values[0]) + size(values.back());
      const Term is_apart = size(gap) > is_bent.then(scale, scale.at_least(1)) * least_gap;
      const Term weight = is_apart.then((sum.with(slopes[i]) - slopes[j]) / gap,
                                        (high + low) * 0.5 - curvatures[i][j])(Operation::freeze);
      sum = sum + weight.then(weight * sum.with(*coupling++).to_the(2), 0);
    }
  }
  return sum;
}

}  // namespace

Spectrum spectrum_of(Graph& graph, Index order, std::span<const Value> a) {
  const auto entry = [&](Index i, Index j) { return Term{&graph, a[i * order + j]}; };
  const TermRows q = frozen_vectors(order, entry);
  return spectrum_from(graph, order, [&](Index i, Index j) {
    Term sum{&graph, 0};
    for (Index r = 0; r < order; ++r) {
      for (Index c = 0; c < r; ++c)
        sum = sum + entry(r, c) * (q[i][r] * q[j][c] + q[i][c] * q[j][r]);
      sum = sum + entry(r, r) * (q[i][r] * q[j][r]);
    }
    return sum;
  });
}

Spectrum spectrum_of_gram(Graph& graph, Index order, std::span<const Value> f) {
  const Index height = length(f) / order;
  const auto entry = [&](Index i, Index j) { return Term{&graph, f[i * order + j]}; };
  const auto column = [&](Index j) { return listed(height, [&](Index i) { return entry(i, j); }); };
  const auto row = [&](Index i) { return listed(order, [&](Index j) { return entry(i, j); }); };
  const TermRows q =
      frozen_vectors(order, [&](Index i, Index j) { return scalar_product(column(i), column(j)); });
  const TermRows images =
      listed(order, [&](Index k) { return applied(listed(height, row), q[k]); });
  return spectrum_from(graph, order,
                       [&](Index i, Index j) { return scalar_product(images[i], images[j]); });
}

// A later spectrum may be that of a function of an earlier one.
Value with_turning(Graph& graph, Value energy, std::span<const Spectrum> spectra) {
  for (Index k = length(spectra) - 1; k >= 0; --k)
    energy = graph.add(energy, turning_of(graph, energy, spectra[k]));
  return energy;
}

}  // namespace arcqk::formulas
