// The forms in which users give a symmetric matrix.
#include <cholmod.h>

#include "factors/sparse_cholesky.hpp"
#include "layouts/symmetric_matrix.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace arcqk::test {
namespace {

using Narrow = std::vector<std::int32_t>;
using Wide = std::vector<std::int64_t>;

// Times (1, 10, 100, 1000), for the matrix with no entry (1, 1) and an empty row 3:
//   1 2 3 .
//   2 . 4 .
//   3 4 5 .
//   . . . .
const Values expected{321, 402, 543, 0};

Values product_of(const SparsePattern& pattern, const Values& values) {
  Context context(1, Backend::tbb, *find_kernels("auto"));
  SymmetricMatrix matrix(context);
  matrix.set_pattern(pattern, "hessian_pattern", 4);
  REQUIRE(matrix.input().size() == values.size());
  std::copy(values.begin(), values.end(), matrix.input().begin());
  matrix.refresh();
  const CholmodRows& rows = matrix.rows();
  for (Index i = 0; i < rows.rows(); ++i) {
    for (Index k = rows.offsets[i] + 1; k < rows.offsets[i + 1]; ++k)
      CHECK(rows.columns[k - 1] < rows.columns[k]);
  }
  Values y(4);
  matrix.layout().multiply(Values{1, 10, 100, 1000}, y);
  return y;
}

}  // namespace

TEST_CASE("every form of one matrix gives the same product") {
  const Narrow lower_offsets{0, 1, 2, 5, 5};
  const Narrow lower_indices{0, 0, 0, 1, 2};
  CHECK(product_of(SparsePattern::compressed_rows(4, 4, lower_offsets, lower_indices),
                   {1, 2, 3, 4, 5}) == expected);
  CHECK(product_of(SparsePattern::compressed_columns(4, 4, lower_offsets, lower_indices),
                   {1, 2, 3, 4, 5}) == expected);

  const Wide upper_offsets{1, 4, 5, 6, 6};
  const Narrow unsorted_from_one{3, 1, 2, 3, 3};
  CHECK(product_of(SparsePattern::compressed_rows(4, 4, upper_offsets, unsorted_from_one, 1),
                   {3, 1, 2, 4, 5}) == expected);

  const Wide both_offsets{0, 3, 5, 8, 8};
  const Wide both_indices{0, 1, 2, 0, 2, 0, 1, 2};
  CHECK(product_of(SparsePattern::compressed_rows(4, 4, both_offsets, both_indices),
                   {1, 2, 3, 2, 4, 3, 4, 5}) == expected);

  // Repeats, entries from either triangle, and one pair from both.
  const Narrow rows{2, 0, 0, 2, 2, 1, 2, 0, 1};
  const Narrow columns{2, 1, 0, 0, 2, 2, 1, 1, 2};
  CHECK(product_of(SparsePattern::triplets(4, 4, rows, columns), {2, 0.5, 1, 3, 3, 1, 4, 1.5, 3}) ==
        expected);

  const Values dense{1, 2, 3, 0, 2, 0, 4, 0, 3, 4, 5, 0, 0, 0, 0, 0};
  CHECK(product_of(SparsePattern::dense_rows(4, 4), dense) == expected);
  CHECK(product_of(SparsePattern::dense_columns(4, 4), dense) == expected);
}

TEST_CASE("a cholmod_sparse is read as CHOLMOD reads it") {
  Narrow offsets{0, 3, 6, 9, 9};
  Narrow indices{0, 1, 2, 0, 2, 3, 0, 1, 2};
  Narrow lengths{3, 2, 3, 0};  // the sixth entry is a gap
  cholmod_sparse a{};
  a.nrow = a.ncol = 4;
  a.nzmax = 9;
  a.p = offsets.data();
  a.i = indices.data();
  a.nz = lengths.data();
  a.itype = CHOLMOD_INT;
  a.xtype = CHOLMOD_REAL;
  a.stype = 1;
  CHECK(product_of(SparsePattern::cholmod(a), {1, 99, 99, 2, 99, 99, 3, 4, 5}) == expected);
  a.stype = -1;
  CHECK(product_of(SparsePattern::cholmod(a), {1, 2, 3, 99, 4, 99, 99, 99, 5}) == expected);
  a.xtype = CHOLMOD_COMPLEX;
  CHECK_THROWS_WITH(SparsePattern::cholmod(a), ContainsSubstring("complex"));
}

TEST_CASE("a bad pattern is refused with its cause") {
  const Narrow rows{0, 4};
  const Narrow columns{0, 1};
  CHECK_THROWS_WITH(product_of(SparsePattern::triplets(4, 4, rows, columns), {1, 1}),
                    ContainsSubstring("hessian_pattern: entry 1 is at row 4, column 1"));
  CHECK_THROWS_WITH(product_of(SparsePattern::triplets(4, 4, rows, columns, 1), {1, 1}),
                    ContainsSubstring("entry 1 is at row 0, column 0"));
  CHECK_THROWS_WITH(product_of(SparsePattern::triplets(5, 5, rows, columns), {1, 1}),
                    ContainsSubstring("is 5 by 5; it must be 4 by 4"));
  CHECK_THROWS_WITH(product_of({}, {}), ContainsSubstring("is not set"));
  const Narrow falling{0, 9, 1, 2, 2};
  CHECK_THROWS_WITH(product_of(SparsePattern::compressed_rows(4, 4, falling, columns), {1, 1}),
                    ContainsSubstring("must not decrease"));
  const Narrow too_long{0, 1, 1, 2, 3};
  CHECK_THROWS_WITH(SparsePattern::compressed_rows(4, 4, too_long, columns),
                    ContainsSubstring("last offset is 3"));
  CHECK_THROWS_WITH(SparsePattern::compressed_rows(3, 3, too_long, columns),
                    ContainsSubstring("one more offset"));
  CHECK_THROWS_WITH(SparsePattern::triplets(4, 4, falling, columns),
                    ContainsSubstring("5 row indices and 2"));
}

TEST_CASE("a matrix notices a new pattern in the same arrays") {
  Context context(1, Backend::tbb, *find_kernels("auto"));
  SymmetricMatrix matrix(context);
  LowerTriplets a = second_difference(20, 0);
  const Values v = random_values(20, 1);
  for (const Index column : {18, 3}) {
    a.columns[a.columns.size() - 2] = column;
    matrix.set_pattern(a.pattern(), "A", 20);
    std::copy(a.values.begin(), a.values.end(), matrix.input().begin());
    matrix.refresh();
    Values y(20);
    matrix.layout().multiply(v, y);
    CHECK(relative_error(y, a.times(v)) < 1e-14);
  }
}

TEST_CASE("Cholesky factors agree with elimination, also after a failure") {
  const Options options;
  Context context(options);
  context.monitor.start(options);
  const LowerTriplets a = banded_matrix(150, {1, 2, 40});  // no diagonal, so indefinite
  SymmetricMatrix matrix(context);
  matrix.set_pattern(a.pattern(), "A", a.n);
  std::copy(a.values.begin(), a.values.end(), matrix.input().begin());
  matrix.refresh();
  const Values b = random_values(a.n, 2);
  Values weights(a.n, 1.0);
  weights[7] = 3;

  const Index bandwidth = GENERATE(Index{2}, unlimited);
  LowerTriplets band{a.n};
  for (std::size_t k = 0; k < a.values.size(); ++k) {
    if (a.rows[k] - a.columns[k] <= bandwidth) band.add(a.rows[k], a.columns[k], a.values[k]);
  }
  SparseCholesky factors(context);
  factors.analyze(matrix, bandwidth);
  for (const double shift : {7.0, 9.0}) {
    CHECK_FALSE(factors.factorize(matrix.rows(), 0.1));
    REQUIRE(factors.factorize(matrix.rows(), shift, weights));
    Values x(a.n);
    const double bx = factors.solve(b, x);
    CHECK(relative_error(x, band.solve(shift, b, weights)) < 1e-13);
    CHECK(bx == Approx(plain_dot(b, x)).epsilon(1e-13));
  }
}

TEST_CASE("wide panels are factored rightly, with the same bits on any threads") {
  const LowerTriplets a = banded_matrix(4000, {0, 1, 2, 20, 21, 400, 401, 420});
  const Values x = random_values(a.n, 1);
  Values b = a.times(x);
  for (Index i = 0; i < a.n; ++i) b[i] += 20 * x[i];
  for (const Kernels* kernels : supported_kernels()) {
    std::vector<Values> results;
    for (const int threads : {1, 3}) {
      Context context(threads, Backend::tbb, *kernels);
      const Options options = Options::built_in();
      context.monitor.start(options);
      SymmetricMatrix matrix(context);
      matrix.set_pattern(a.pattern(), "A", a.n);
      std::copy(a.values.begin(), a.values.end(), matrix.input().begin());
      matrix.refresh();
      SparseCholesky factors(context);
      factors.analyze(matrix);
      REQUIRE(factors.factorize(matrix.rows(), 20));
      factors.solve(b, results.emplace_back(a.n));
    }
    CAPTURE(kernels->name);
    CHECK(relative_error(results[0], x) < 1e-13);
    CHECK((results[0] == results[1]));
  }
}

}  // namespace arcqk::test
