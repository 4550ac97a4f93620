// Small problems with known answers, and the list of settings that every behaviour is tested under.
#pragma once

#include <arcqk/arcqk.hpp>

#include <cstring>
#include <memory>
#include <numeric>
#include <string>

#include "support/dense.hpp"

namespace arcqk::test {

// A function of one unknown, with its first two derivatives.
struct Term {
  double value;
  double slope;
  double curvature;
};

// f = the sum of term(i, x_i), with both products and a sparse Hessian.
template <class Function>
Problem separable(Index n, Function term) {
  const auto indices = std::make_shared<std::vector<Index>>(n);
  std::iota(indices->begin(), indices->end(), 0);
  Problem problem;
  problem.objective = [term](ConstVector x) {
    double sum = 0;
    for (Index i = 0; i < std::ssize(x); ++i) sum += term(i, x[i]).value;
    return sum;
  };
  problem.gradient = [term](ConstVector x, Vector g) {
    for (Index i = 0; i < std::ssize(x); ++i) g[i] = term(i, x[i]).slope;
  };
  problem.hessian_product = [term](ConstVector x, ConstVector v, Vector product) {
    for (Index i = 0; i < std::ssize(x); ++i) product[i] = term(i, x[i]).curvature * v[i];
  };
  problem.hessian_pattern = SparsePattern::triplets(n, n, *indices, *indices);
  problem.hessian_values = [term, indices](ConstVector x, Vector values) {
    for (const Index i : *indices) values[i] = term(i, x[i]).curvature;
  };
  return problem;
}

// Term i, from 0, of Q(n) = sum of (i / n) (x_i - 1)^2 + (x_i - 1)^4, which counts from 1.
inline Term quartic_term(Index i, Index n, double x) {
  const double weight = static_cast<double>(i + 1) / static_cast<double>(n);
  const double e = x - 1;
  return {(weight + e * e) * e * e, (2 * weight + 4 * e * e) * e, 2 * weight + 12 * e * e};
}

inline Problem quartic(Index n) {
  return separable(n, [n](Index i, double x) { return quartic_term(i, n, x); });
}

// x^4 / 4 - x^2 / 2, with minima of -1/4 at 1 and -1.
inline Term well_term(double x) {
  return {(x * x / 4 - 0.5) * x * x, (x * x - 1) * x, 3 * x * x - 1};
}

// f = x'Ax / 2 - b'x + sum of c_i x_i^4 / 4, with products and a sparse Hessian.
inline Problem coupled_quartic(LowerTriplets matrix, const Values& b, const Values& c) {
  const Index n = matrix.n;
  for (Index i = 0; i < n; ++i) matrix.add(i, i, 0);  // places for the quartic's curvature
  const auto a = std::make_shared<LowerTriplets>(std::move(matrix));
  Problem problem;
  problem.objective = [=](ConstVector x) {
    const Values ax = a->times(x);
    double sum = 0;
    for (Index i = 0; i < n; ++i) sum += x[i] * (ax[i] / 2 - b[i] + c[i] * x[i] * x[i] * x[i] / 4);
    return sum;
  };
  problem.gradient = [=](ConstVector x, Vector g) {
    const Values ax = a->times(x);
    for (Index i = 0; i < n; ++i) g[i] = ax[i] - b[i] + c[i] * x[i] * x[i] * x[i];
  };
  problem.hessian_product = [=](ConstVector x, ConstVector v, Vector product) {
    const Values av = a->times(v);
    for (Index i = 0; i < n; ++i) product[i] = av[i] + 3 * c[i] * x[i] * x[i] * v[i];
  };
  problem.hessian_pattern = a->pattern();
  problem.hessian_values = [=](ConstVector x, Vector values) {
    std::copy(a->values.begin(), a->values.end(), values.begin());
    for (Index i = 0; i < n; ++i) values[values.size() - n + i] = 3 * c[i] * x[i] * x[i];
  };
  return problem;
}

inline double gradient_norm(const Problem& problem, ConstVector x) {
  Values gradient(x.size());
  problem.gradient(x, gradient);
  return plain_norm(gradient);
}

inline bool same_bits(const Values& x, const Values& y) {
  return x.size() == y.size() &&
         (x.empty() || std::memcmp(x.data(), y.data(), x.size() * sizeof(double)) == 0);
}

// Options from text, whatever the environment says.
inline Options options_from(const std::string& settings) {
  Options options = Options::built_in();
  options.parse(settings);
  return options;
}

// Every method, shift mode, Hessian source and rule set, then each preconditioner and inner solver.
inline std::vector<std::string> all_variants() {
  std::vector<std::string> variants;
  const auto add = [&](const std::string& method, const char* setting, const char* other) {
    variants.push_back(method + " " + setting + " " + other + " ");
  };
  for (const char* rules : {"rules=tuned", "rules=paper", "rules=guaranteed"}) {
    add("method=arcq", rules, "hessian=sparse");
  }
  for (const char* method : {"shift-mode=lazy", "shift-mode=eager", "method=steihaug"}) {
    for (const char* hessian :
         {"hessian=sparse", "hessian=products", "hessian=fd", "hessian=lbfgs", "hessian=sr1"}) {
      for (const char* rules : {"rules=tuned", "rules=paper", "rules=guaranteed"}) {
        add(method, rules, hessian);
      }
    }
    for (const char* preconditioner : {"preconditioner=none", "preconditioner=diagonal",
                                       "preconditioner=banded", "preconditioner=cholesky"}) {
      add(method, preconditioner, "hessian=sparse");
    }
  }
  for (const char* hessian : {"hessian=sparse", "hessian=products", "hessian=lbfgs"}) {
    add("krylov=minres", "rules=tuned", hessian);
  }
  return variants;
}

// Watches a solve for a rise in f. Only its rounding error is allowed, with the gradient halved.
struct Descent {
  explicit Descent(Options& options) {
    options.on_iteration = [this](const Iteration& now) {
      if (now.iterations == 0) {
        rounding = 1e-13 * std::sqrt(static_cast<double>(now.x.size()));
        first_size = std::abs(now.objective);
      } else if (now.objective > objective) {
        const double noise = rounding * std::max(std::abs(objective), first_size);
        holds &= now.objective - objective <= noise && now.gradient_norm <= gradient / 2;
      }
      objective = now.objective;
      gradient = now.gradient_norm;
      x.assign(now.x.begin(), now.x.end());
      return Action::proceed;
    };
  }
  Descent(const Descent&) = delete;
  Descent& operator=(const Descent&) = delete;

  bool holds = true;
  Values x;  // the last accepted point
  double objective = 0;
  double gradient = 0;
  double rounding = 0;
  double first_size = 0;
};

}  // namespace arcqk::test
