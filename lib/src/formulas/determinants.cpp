#include "formulas/determinants.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <optional>
#include <set>

namespace arcqk::formulas {
namespace {

// A sum of products of linear nodes, which are sorted, with their coefficients. It is empty for a
// node that can be no part of a determinant.
using Monomial = std::vector<std::int32_t>;
using Polynomial = std::map<Monomial, double>;

constexpr std::size_t most_monomials = 6;

Polynomial sum_of(const std::array<Polynomial, 2>& parts) {
  if (parts[0].empty() || parts[1].empty()) return {};
  Polynomial sum = parts[0];
  for (const auto& [monomial, coefficient] : parts[1]) sum[monomial] += coefficient;
  return sum;
}

Polynomial product_of(const std::array<Polynomial, 2>& parts, Index most_degree) {
  Polynomial product;
  for (const auto& [a, first] : parts[0]) {
    for (const auto& [b, second] : parts[1]) {
      Monomial both;
      std::ranges::merge(a, b, std::back_inserter(both));
      if (length(both) > most_degree) return {};
      product[both] += first * second;
    }
  }
  return product;
}

// Entries of one column never meet in a product.
std::optional<std::vector<Value>> arrange(const Polynomial& polynomial,
                                          const std::vector<unsigned>& fields_of, Index n) {
  std::vector<std::set<std::int32_t>> rows(n);
  std::set<std::pair<std::int32_t, std::int32_t>> meetings;
  for (const auto& [monomial, coefficient] : polynomial) {
    if (length(monomial) != n || std::abs(coefficient) != std::abs(polynomial.begin()->second))
      return {};
    for (const std::int32_t a : monomial) {
      if (!std::has_single_bit(fields_of[a])) return {};
      rows[std::countr_zero(fields_of[a])].insert(a);
      for (const std::int32_t b : monomial) meetings.emplace(a, b);
    }
  }
  if (!std::ranges::all_of(rows, [&](const auto& row) { return std::ssize(row) == n; })) return {};
  std::vector<Value> matrix;
  for (Index i = 0; i < n; ++i) {
    for (const std::int32_t top : rows[0]) {
      const auto entry = std::ranges::find_if(rows[i], [&](std::int32_t node) {
        return i == 0 ? node == top : !meetings.contains({node, top});
      });
      if (entry == rows[i].end()) return {};
      matrix.emplace_back(*entry, 1);
    }
  }
  return matrix;
}

// Whether the polynomial is a multiple of the matrix's determinant.
bool is_determinant(const Polynomial& polynomial, const std::vector<Value>& matrix, Index n) {
  std::vector<Index> columns{0, 1, 2};
  columns.resize(n);
  std::set<double> ratios;
  do {
    Monomial monomial;
    double sign = 1;
    for (Index i = 0; i < n; ++i) {
      monomial.push_back(matrix[i * n + columns[i]].node);
      sign *= matrix[i * n + columns[i]].factor;
      for (Index k = 0; k < i; ++k) sign *= columns[k] > columns[i] ? -1 : 1;
    }
    std::ranges::sort(monomial);
    if (!polynomial.contains(monomial)) return false;
    ratios.insert(sign * polynomial.at(monomial));
  } while (std::ranges::next_permutation(columns).found);
  return ratios.size() == 1;
}

// The graph keeps signs apart from its nodes. Those of the first row and column are free.
bool choose_signs(const Polynomial& polynomial, std::vector<Value>& matrix, Index n) {
  const Index inner = n - 1;
  for (int signs = 0; signs < 1 << (inner * inner); ++signs) {
    for (Index k = 0; k < inner * inner; ++k)
      matrix[(1 + k / inner) * n + 1 + k % inner].factor = (signs >> k & 1) != 0 ? -1 : 1;
    if (is_determinant(polynomial, matrix, n)) return true;
  }
  return false;
}

}  // namespace

std::vector<std::vector<Value>> find_deformations(const Graph& graph,
                                                  const std::vector<bool>& is_linear,
                                                  Index fields) {
  std::vector<std::vector<Value>> matrices;
  if (fields != 2 && fields != 3) return matrices;
  std::vector<unsigned> fields_of(graph.size());
  std::vector<Polynomial> polynomials(graph.size());
  const auto polynomial_of = [&](Value value) {
    Polynomial scaled = polynomials[value.node];
    for (auto& [monomial, coefficient] : scaled) coefficient *= value.factor;
    return scaled;
  };
  for (std::int32_t node = 1; node < graph.size(); ++node) {
    const Node& self = graph[node];
    if (!self.varies) continue;
    for (const Value& operand : self.operands) fields_of[node] |= fields_of[operand.node];
    if (self.operation == Operation::input) fields_of[node] = 1U << (node - 1) % fields;
    Polynomial& own = polynomials[node];
    if (is_linear[node]) {
      own = {{{node}, 1}};
      continue;
    }
    const std::array parts{polynomial_of(self.operands[0]), polynomial_of(self.operands[1])};
    if (self.operation == Operation::add) own = sum_of(parts);
    if (self.operation == Operation::multiply) own = product_of(parts, fields);
    if (own.size() > most_monomials) own.clear();
    if (own.size() != (fields == 2 ? 2 : most_monomials)) continue;
    if (auto matrix = arrange(own, fields_of, fields); matrix && choose_signs(own, *matrix, fields))
      matrices.push_back(std::move(*matrix));
  }
  return matrices;
}

}  // namespace arcqk::formulas
