// Robust losses, and the large fits that have a layout and a factor of their own.
#include "support/fits.hpp"

namespace arcqk::test {
namespace {

double rho(const std::string& loss, double z) {
  if (loss == "huber") return z <= 1 ? z : 2 * std::sqrt(z) - 1;
  if (loss == "soft-l1") return 2 * (std::sqrt(1 + z) - 1);
  return loss == "cauchy" ? std::log(1 + z) : std::atan(z);
}

TEST_CASE("a robust fit ends where its cost, written out, is least") {
  constexpr Index m = 60;
  constexpr double scale = 0.2;
  const std::string loss = GENERATE("huber", "soft-l1", "cauchy", "arctan");
  const auto groups =
      GENERATE(std::vector<Index>{}, std::vector<Index>{2}, std::vector<Index>{1, 3, 2, 1, 53});
  Rectangular a{m, 3};
  const Values entries = random_values(3 * m, 1);
  for (Index k = 0; k < 3 * m; ++k) a.add(k / 3, k % 3, entries[k]);
  Values data = a.times(Values{1, -1, 0.5});
  const Values noise = random_values(m, 2);
  for (Index i = 0; i < m; ++i) data[i] += noise[i] * (i == 1 || i == 4 ? 30 : 0.02);
  Separable fit = sinh_fit(a, data);
  fit.problem.residual_group_sizes = groups;
  const auto cost = [&](const Values& x) {
    Values r(m);
    fit.problem.residuals(x, r);
    double sum = 0;
    for (Index i = 0, k = 0; i < m; ++k) {
      const Index size = groups.empty() ? 1 : groups[k % groups.size()];
      const ConstVector group = ConstVector(r).subspan(std::exchange(i, i + size), size);
      sum += scale * scale * rho(loss, plain_dot(group, group) / (scale * scale)) / 2;
    }
    return sum;
  };

  for (const char* source : {" hessian=sparse", " hessian=products", " hessian=fd"}) {
    Values x{0.7, -0.7, 0.4};
    const Summary summary =
        minimize(fit.problem, x, options_from("loss-scale=0.2 loss=" + loss + source));
    INFO(loss << source << ": " << summary.message);
    CHECK(summary.converged());
    CHECK(summary.objective == Approx(cost(x)).epsilon(1e-12));
    CHECK(std::abs(std::sinh(x[0]) - 1) < 0.05);
    for (int k = 0; k < 6; ++k) {
      Values beside = x;
      beside[k / 2] += k % 2 == 0 ? 1e-6 : -1e-6;
      CHECK(cost(beside) > cost(x));
    }
  }
}

TEST_CASE("groups that do not cover the residuals are refused, and so is a loss without any") {
  Separable fit = linear_fit(diagonal_matrix({1, 2, 3}), Values(3));
  Values x(3);
  fit.problem.residual_group_sizes = {2};
  CHECK_THROWS_WITH(minimize(fit.problem, x), ContainsSubstring("do not make groups of 2"));
  fit.problem.residual_group_sizes = {1, 1};
  CHECK_THROWS_WITH(minimize(fit.problem, x), ContainsSubstring("add up to 2"));
  CHECK_THROWS_WITH(minimize(quartic(3), x, options_from("loss=huber")),
                    ContainsSubstring("is for least squares"));
}

// A chain of blocks, with groups of rows that each meet a block and the one before.
TEST_CASE("a fit by blocks is solved in their layout, and a long chain by a Cholesky factor") {
  const auto [size, group] = GENERATE(std::pair(3, 3), std::pair(5, 2), std::pair(9, 1));
  const Index blocks = 1500;
  const Index rows = Index{6} * size;
  Rectangular a{blocks * rows, blocks * size};
  const Values entries = random_values(a.m * size, 1);
  for (Index row = 0; row < a.m; ++row) {
    const Index first = row / rows * size;
    for (Index k = 0; k < size && first > 0; ++k)
      a.add(row, first - size + k, -entries[row * size + k]);
    for (Index k = 0; k < size; ++k) a.add(row, first + k, entries[row * size + k]);
    if (row / group % 2 == 1 && first > 2 * size) a.add(row, 0, 0);  // which ends the group
  }
  const Values expected = random_values(a.n, 2);
  const Separable fit = linear_fit(a, a.times(expected));
  std::array<Values, 2> x{Values(a.n), Values(a.n)};
  const Summary summary = minimize(fit.problem, x[0], options_from("threads=1"));
  CHECK(summary.converged());
  CHECK(summary.layout == "blocks");
  CHECK(summary.preconditioner == "cholesky");
  CHECK(relative_error(x[0], expected) < 1e-8);
  minimize(fit.problem, x[1], options_from("threads=3 backend=openmp"));
  CHECK(same_bits(x[0], x[1]));
}

}  // namespace
}  // namespace arcqk::test
