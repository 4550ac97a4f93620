// The choice of Hessian, precision and preconditioner.
#include "support/quadratics.hpp"

namespace arcqk::test {

TEST_CASE("the automatic preconditioner follows the difficulty") {
  const auto chosen = [](const Problem& problem, Index n) {
    return solve(problem, n, "rtol=1e-8").preconditioner;
  };
  CHECK(chosen(quadratic(second_difference(500, 1)), 500) == "none");
  CHECK(chosen(quadratic(rescaled(second_difference(500, 1), 1e4)), 500) == "diagonal");
  CHECK(chosen(quadratic(second_difference(500, 0)), 500) == "cholesky");
}

TEST_CASE("a Hessian with long rows is evaluated only once inner solves grow long") {
  const auto dense = [](double shift) {
    LowerTriplets a = second_difference(400, shift);
    for (Index i = 40; i < a.n; ++i) {
      for (Index k = 2; k < 40; ++k) a.add(i, i - k, 0);
    }
    return solve(quadratic(a), a.n, "rtol=1e-8");
  };
  CHECK(dense(1).hessian_evaluations == 0);
  CHECK(dense(0).hessian == "sparse");
}

TEST_CASE("both triangles and repeated entries do not change the choice") {
  const Index width = GENERATE(20, 40);  // either side of a cheap Hessian's longest row
  LowerTriplets a = second_difference(400, 1);
  for (Index i = 40; i < a.n; ++i) {
    for (Index k = 2; k < width; ++k) a.add(i, i - k, 0);
  }
  Problem problem = quadratic(a);
  const Summary once = solve(problem, a.n, "rtol=1e-8");
  CHECK(once.hessian == (width == 20 ? "sparse" : "products"));

  std::vector<Index> rows;
  std::vector<Index> columns;
  Values halves;
  for (std::size_t k = 0; k < 2 * a.values.size(); ++k) {
    for (int mirror = 0; mirror < (a.rows[k / 2] == a.columns[k / 2] ? 1 : 2); ++mirror) {
      rows.push_back((mirror == 0 ? a.rows : a.columns)[k / 2]);
      columns.push_back((mirror == 0 ? a.columns : a.rows)[k / 2]);
      halves.push_back(a.values[k / 2] / 2);
    }
  }
  problem.hessian_pattern = SparsePattern::triplets(a.n, a.n, rows, columns);
  problem.hessian_values = [&](ConstVector, Vector values) {
    std::copy(halves.begin(), halves.end(), values.begin());
  };
  const Summary fourfold = solve(problem, a.n, "rtol=1e-8");
  CHECK(fourfold.hessian == once.hessian);
  CHECK(fourfold.layout == once.layout);
  CHECK(fourfold.hessian_products == once.hessian_products);
}

TEST_CASE("the summary names the precision and the layout") {
  const auto storage = [](Index n, const std::string& settings) {
    const Summary summary = solve(chain(n, 1), n, "rtol=1e-3 " + settings);
    return summary.precision + " " + summary.layout;
  };
  CHECK(storage(100, "") == "double diagonals");
  CHECK(storage(100, "hessian=products") == "double none");
  CHECK(storage(100'000, "") == "single diagonals");
  CHECK(storage(100'000, "mixed-precision=false") == "double diagonals");
}

TEST_CASE("what a problem cannot supply is refused by name") {
  Problem problem = quartic(3);
  problem.hessian_values = nullptr;
  problem.hessian_pattern = {};
  Values x(3);
  for (const std::string setting :
       {"hessian=sparse", "preconditioner=cholesky", "preconditioner=user",
        "preconditioner=block-diagonal", "method=arcq", "krylov=lsqr"}) {
    CHECK_THROWS_WITH(minimize(problem, x, options_from(setting)), ContainsSubstring(setting));
  }
  problem.preconditioner = [](ConstVector, ConstVector r, Vector z) {
    for (std::size_t i = 0; i < r.size(); ++i) z[i] = -r[i];
  };
  CHECK_THROWS_WITH(minimize(problem, x, Options::built_in()),
                    ContainsSubstring("not positive definite"));
  x[1] = NAN;
  CHECK_THROWS_WITH(minimize(problem, x, Options::built_in()),
                    ContainsSubstring("entry 1 of the starting point"));
}

}  // namespace arcqk::test
