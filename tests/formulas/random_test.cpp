// Seeded random formulas, against differences of the C library's functions in long double.
#include <cmath>
#include <numeric>
#include <random>

#include "formulas/helpers.hpp"

namespace arcqk::test {
namespace {

using Wide = long double;

// The least distance from a kink, since it was last reset.
Wide margin = 0;

Symbol choose(Symbol a, Symbol b, Symbol if_less, Symbol otherwise) {
  return where(a < b, if_less, otherwise);
}
Wide choose(Wide a, Wide b, Wide if_less, Wide otherwise) { return a < b ? if_less : otherwise; }
void note_kink(Symbol /*distance*/) {}
void note_kink(Wide distance) { margin = std::min(margin, std::abs(distance)); }
Wide logaddexp(Wide a, Wide b) { return std::log(std::exp(a) + std::exp(b)); }

constexpr int operation_count = 40;

// Each keeps its argument within its domain, and its result of moderate size.
template <class T>
T operate(int operation, T a, T b, double c) {
  using namespace std;  // NOLINT(google-build-using-namespace)
  const T positive = a * a + 0.5;
  const T within_one = a / (positive + 0.75);
  if (operation >= 35) note_kink(operation < 38 ? a : a - b - c);
  switch (operation) {
    // clang-format off
    case 0: return a + b;
    case 1: return a - 2 * b;
    case 2: return a * b / 2;
    case 3: return b / positive;
    case 4: return c * a - b / 4;
    case 5: return -(a * a) / 8 + c;
    case 6: return sqrt(positive);
    case 7: return cbrt(-positive);
    case 8: return exp(within_one * b / (1 + b * b));
    case 9: return expm1(within_one);
    case 10: return exp2(within_one);
    case 11: return log(positive);
    case 12: return log1p(a * a);
    case 13: return log2(positive) - log10(b * b + 1);
    case 14: return sin(a);
    case 15: return cos(a * c);
    case 16: return tan(within_one);
    case 17: return asin(within_one);
    case 18: return acos(within_one);
    case 19: return atan(a);
    case 20: return atan2(positive, b);
    case 21: return sinh(within_one);
    case 22: return cosh(within_one);
    case 23: return tanh(a);
    case 24: return asinh(a);
    case 25: return acosh(positive + 1);
    case 26: return atanh(within_one);
    case 27: return erf(a) + erfc(b);
    case 28: return pow(positive, sin(b));
    case 29: return pow(positive, T(c / 2));
    case 30: return pow(within_one, T(3)) + pow(positive, T(-2));
    case 31: return pow(positive, T(-0.5));
    case 32: return hypot(positive, b);
    case 33: return logaddexp(a, b);
    case 34: return a * within_one - b * within_one;
    case 35: return abs(a) * cos(b);
    case 36: return choose(a, T(0), b * c, a * a * log(a) / positive);
    case 37: return choose(T(0), a, pow(within_one, T(4.5)), pow(sqrt(-within_one), T(9)));
    case 38: return min(a, T(b + c));
    default: return max(a, T(b + c));
      // clang-format on
  }
}

struct RandomSum {
  static constexpr Index data_size = 2;

  explicit RandomSum(unsigned seed) : random(seed) {
    fields = 1 + below(5);
    corners = 1 + below(4);
    nodes = 2 + below(5);
    for (Index count = 3 + below(25); length(steps) < count;) {
      const Index known = corners * fields + data_size + length(steps);
      steps.push_back(
          {static_cast<int>(below(operation_count)), known - 1 - below(3), below(known), number()});
    }
    const Index terms = 1 + below(40);
    for (Index k = 0; k < terms * corners; ++k) indices.push_back(below(nodes));  // some repeat
    for (Index k = 0; k < terms * data_size; ++k) data.push_back(number());
    for (Index k = 0; k < nodes * fields; ++k) x.push_back(number());
  }

  Index below(Index bound) { return static_cast<Index>(random() % bound); }
  double number() { return static_cast<double>(below(3001)) / 1000 - 1.5003; }

  // Two residuals; the energy is their sum.
  template <class T>
  std::vector<T> formula(std::vector<T> known) const {
    for (const auto& [operation, a, b, c] : steps)
      known.push_back(operate(operation, known[a], known[b], c));
    return {known.back(), known[known.size() - 2] * known[known.size() - 3]};
  }

  void add_to(SumOfTerms& sum, bool is_energy) const {
    const auto traced = [&](std::span<const Symbol> unknowns, std::span<const Symbol> own) {
      std::vector<Symbol> known(unknowns.begin(), unknowns.end());
      known.insert(known.end(), own.begin(), own.end());
      const auto results = formula(known);
      return is_energy ? std::vector{results[0] + results[1]} : results;
    };
    sum.add({corners, {data_size}, traced}, indices, std::vector<ConstVector>{data});
  }

  // At x + a e_i + b e_j.
  [[nodiscard]] std::vector<Wide> residuals(Index i, Wide a, Index j = 0, Wide b = 0) const {
    std::vector<Wide> point(x.begin(), x.end());
    point[i] += a;
    point[j] += b;
    std::vector<Wide> all;
    for (Index term = 0; term * corners < length(indices); ++term) {
      std::vector<Wide> known;
      for (Index k = 0; k < corners * fields; ++k)
        known.push_back(point[indices[term * corners + k / fields] * fields + k % fields]);
      for (Index k = 0; k < data_size; ++k) known.push_back(data[term * data_size + k]);
      for (const Wide residual : formula(known)) all.push_back(residual);
    }
    return all;
  }

  [[nodiscard]] Wide energy(Index i, Wide a, Index j = 0, Wide b = 0) const {
    const auto all = residuals(i, a, j, b);
    return std::accumulate(all.begin(), all.end(), Wide{0});
  }

  struct Step {
    int operation;
    Index a;
    Index b;
    double c;
  };
  std::mt19937 random;
  Index fields, corners, nodes;
  std::vector<Step> steps;
  std::vector<Index> indices;
  Numbers data, x;
};

struct Differences {
  explicit Differences(const RandomSum& sum) : value(static_cast<double>(sum.energy(0, 0))) {
    constexpr Wide h = 1e-5L;
    const Index n = length(sum.x);
    for (const Wide residual : sum.residuals(0, 0))
      residuals.push_back(static_cast<double>(residual));
    jacobian.resize(residuals.size() * n);
    gradient.resize(n);
    hessian.resize(n * n);
    for (Index i = 0; i < n; ++i) {
      const auto up = sum.residuals(i, h / 10);
      const auto down = sum.residuals(i, -h / 10);
      for (Index row = 0; row < length(up); ++row)
        gradient[i] += jacobian[row * n + i] = static_cast<double>((up[row] - down[row]) * 5 / h);
      for (Index j = 0; j <= i; ++j) {
        const Wide across = sum.energy(i, h, j, h) - sum.energy(i, h, j, -h) -
                            sum.energy(i, -h, j, h) + sum.energy(i, -h, j, -h);
        hessian[i * n + j] = hessian[j * n + i] = static_cast<double>(across / (4 * h * h));
      }
    }
  }
  double value;
  Numbers residuals, jacobian, gradient, hessian;
};

// With every third entry fixed, the problem's derivatives are a part of the whole ones.
void check_free_part(Energy& energy, const Numbers& x, const Differences& expected) {
  const Index n = length(x);
  energy.fixed.assign(n, false);
  for (Index i = 1; i < n; i += 3) energy.fixed[i] = true;
  Numbers hessian;
  Numbers product;
  Numbers diagonal;
  const Numbers free = energy.free_part(x);
  for (Index i = 0; i < n; ++i) {
    if (energy.fixed[i]) continue;
    const Numbers row = energy.free_part(ConstVector(expected.hessian).subspan(i * n, n));
    hessian.insert(hessian.end(), row.begin(), row.end());
    diagonal.push_back(expected.hessian[i * n + i]);
    product.push_back(std::inner_product(row.begin(), row.end(), free.begin(), 0.0));
  }
  const Problem problem = energy.problem(x);
  Numbers found(free.size());
  CHECK(problem.objective_and_gradient(free, found) == Approx(expected.value).margin(1e-12));
  CHECK(distance(found, energy.free_part(expected.gradient)) < 1e-8);
  Numbers values(problem.hessian_pattern.value_count());
  problem.hessian_values(free, values);
  CHECK(distance(dense({problem.hessian_pattern, values}), hessian) < 1e-5);

  Options options;
  options.hessian = Hessian::products;
  const Problem by_products = energy.problem(x, options);
  by_products.hessian_product(free, free, found);
  CHECK(distance(found, product) < 1e-5);
  by_products.hessian_diagonal(free, found);
  CHECK(distance(found, diagonal) < 1e-5);
}

TEST_CASE("random formulas have the derivatives that differences show") {
  constexpr unsigned seeds = 120;
  unsigned tested = 0;
  for (unsigned seed = 0; seed < seeds; ++seed) {
    INFO("seed " << seed);
    const RandomSum sum(seed);
    margin = 1;
    const Differences expected(sum);
    if (margin < 1e-3) continue;
    ++tested;
    Energy energy(sum.nodes, sum.fields);
    Residuals residuals(sum.nodes, sum.fields);
    sum.add_to(energy, true);
    sum.add_to(residuals, false);
    on_each_target([&] {
      CHECK(distance({energy(sum.x)}, {expected.value}) < 1e-12);
      CHECK(distance(gradient_of(energy, sum.x), expected.gradient) < 1e-8);
      CHECK(distance(dense(energy.hessian(sum.x)), expected.hessian) < 1e-5);
      check_free_part(energy, sum.x, expected);
      Numbers values(residuals.residual_count());
      residuals(sum.x, values);
      CHECK(distance(values, expected.residuals) < 1e-12);
      CHECK(distance(dense(residuals.jacobian(sum.x)), expected.jacobian) < 1e-8);
    });
  }
  CHECK(tested > seeds * 3 / 4);
}

}  // namespace
}  // namespace arcqk::test
