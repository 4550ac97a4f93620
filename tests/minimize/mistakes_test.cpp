// What hosts get wrong, or do in ways of their own.
#include <cfenv>

#include "support/variants.hpp"

namespace arcqk::test {
namespace {

TEST_CASE("a pattern whose arrays have grown since it was made is refused") {
  std::vector<int> offsets{0, 1, 2};
  std::vector<int> columns{0, 1};
  columns.reserve(3);
  Problem problem = quartic(2);
  problem.hessian_pattern = SparsePattern::compressed_rows(2, 2, offsets, columns);
  Solver solver;
  Values x(2);
  REQUIRE(solver.minimize(problem, x).converged());
  columns.insert(columns.begin() + 1, 0);
  offsets[2] = 3;
  CHECK_THROWS_WITH(solver.minimize(problem, x),
                    ContainsSubstring("made with 2 entries") && ContainsSubstring("now give 3"));
}

TEST_CASE("triangles that disagree are refused, naming the pair") {
  const std::vector<int> offsets{0, 2, 4};
  const std::vector<int> rows{0, 0, 1, 1};
  const std::vector<int> columns{0, 1, 0, 1};
  const std::array patterns{
      SparsePattern::dense_rows(2, 2), SparsePattern::compressed_rows(2, 2, offsets, columns),
      SparsePattern::triplets(2, 2, rows, columns), SparsePattern::dense_columns(2, 2),
      SparsePattern::compressed_columns(2, 2, offsets, columns)};
  const int form = GENERATE(range(0, 5));
  Values values = form < 3 ? Values{2, 1, 0, 2} : Values{2, 0, 1, 2};
  const auto names_pair =
      ContainsSubstring(form < 3 ? "entry (1, 0) is 0 but (0, 1) is 1" : "(0, 1) is 1");
  const Values b{1, 1};
  const auto solve = [&] {
    return ShiftedSolver(System::symmetric, {patterns[form], values}, b, b).solve(0).status;
  };
  CHECK_THROWS_WITH(solve(), names_pair);

  Problem problem = quartic(2);
  problem.hessian_pattern = patterns[form];
  problem.hessian_values = [&](ConstVector, Vector out) { std::ranges::copy(values, out.begin()); };
  Values x(2);
  CHECK_THROWS_WITH(minimize(problem, x), names_pair);

  values = {1, 2e-17, 1e-17, 1};
  CHECK(solve() == ShiftStatus::converged);
}

// What Eigen says of a part of a matrix.
struct Expression {
  Index inner_stride;
  Index outer_size;
  Index outer_stride;
  std::array<double, 12> entries{};

  double* data() { return entries.data(); }
  [[nodiscard]] Index size() const { return innerSize() * outer_size; }
  // NOLINTBEGIN(readability-identifier-naming)
  [[nodiscard]] static Index innerSize() { return 3; }
  [[nodiscard]] Index innerStride() const { return inner_stride; }
  [[nodiscard]] Index outerSize() const { return outer_size; }
  [[nodiscard]] Index outerStride() const { return outer_stride; }
  // NOLINTEND(readability-identifier-naming)
};

TEST_CASE("a view of entries with gaps between them is refused") {
  Expression whole{1, 2, 3};
  Expression column{1, 1, 4};
  CHECK(view(whole).size() == 6);
  CHECK(view(column).size() == 3);
  for (Expression gapped : {Expression{4, 1, 1}, Expression{1, 2, 4}})
    CHECK_THROWS_WITH(view(gapped), ContainsSubstring("stride"));
}

TEST_CASE("floating-point traps fire in the host's callbacks alone") {
  constexpr Index n = 12;
  const Problem inner =
      coupled_quartic(second_difference(n, -1), random_values(n, 3), Values(n, 1.0));
  constexpr int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  for (const std::string& variant : all_variants()) {
    const Options options = options_from(variant);
    Problem problem = inner;
    bool had_traps = true;
    problem.objective = [&](ConstVector x) {
      had_traps &= fegetexcept() == traps;
      return inner.objective(x);
    };
    Values x(n);
    std::feclearexcept(FE_ALL_EXCEPT);
    if (feenableexcept(traps) < 0) {
      std::cout << "TEST SKIPPED: this processor cannot trap\n";
      return;
    }
    const bool converged = minimize(problem, x, options).converged();
    const int left_on = fedisableexcept(traps);
    CAPTURE(variant);
    CHECK(converged);
    CHECK(had_traps);
    CHECK(left_on == traps);
  }
}

}  // namespace
}  // namespace arcqk::test
