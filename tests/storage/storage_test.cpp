// The library's matrices, handed to CHOLMOD's own routines.
#include <arcqk/formulas.hpp>

#include "storage/cholmod_session.hpp"
#include "storage/stored_matrix.hpp"
#include "support/catch.hpp"
#include "support/rectangular.hpp"

namespace arcqk::test {
namespace {

// A v, or A'v, after CHOLMOD has checked the matrix.
Values by_cholmod(cholmod_sparse& matrix, bool is_transposed, Values v) {
  const bool is_wide = matrix.itype == CHOLMOD_LONG;
  CholmodSession session(is_wide);
  REQUIRE((is_wide ? cholmod_l_check_sparse : cholmod_check_sparse)(&matrix, &session.common));
  Values product(is_transposed ? matrix.ncol : matrix.nrow);
  const auto dense = [](Values& values) {
    cholmod_dense column{};
    column.nrow = column.nzmax = column.d = values.size();
    column.ncol = 1;
    column.x = values.data();
    column.xtype = CHOLMOD_REAL;
    return column;
  };
  cholmod_dense in = dense(v);
  cholmod_dense out = dense(product);
  std::array one{1.0, 0.0};
  std::array zero{0.0, 0.0};
  REQUIRE((is_wide ? cholmod_l_sdmult : cholmod_sdmult)(&matrix, is_transposed ? 1 : 0, one.data(),
                                                        zero.data(), &in, &out, &session.common));
  return product;
}

TEST_CASE("a stored Hessian and a stored Jacobian are CHOLMOD's matrices") {
  Executor executor(2, Backend::tbb);
  StoredMatrix stored(executor);
  const LowerTriplets h = banded_matrix(500, {0, 1, 7});
  stored.set_symmetric_pattern(PatternReader(executor, h.pattern(), "H", h.n, h.n), h.n);
  stored.set_input(h.values, "H");
  stored.take_input();
  const Values v = random_values(h.n, 1);
  CHECK(stored.cholmod().itype == CHOLMOD_INT);
  CHECK(stored.cholmod().x == stored.rows().values.data());
  CHECK(stored.cholmod().i == stored.rows().columns.data());
  CHECK(relative_error(by_cholmod(stored.cholmod(), false, v), h.times(v)) < 1e-14);

  const Rectangular j = random_rectangular(700, h.n, 2);
  stored.set_general_pattern(PatternReader(executor, j.sparse().pattern, "J", j.m, j.n), j.m, j.n);
  stored.set_input(j.values, "J");
  stored.take_input();
  CHECK(relative_error(by_cholmod(stored.cholmod(), true, v), j.times(v)) < 1e-14);
}

TEST_CASE("a matrix beyond the limit of 32-bit indices is one of CHOLMOD's 64-bit ones") {
  Executor executor(1, Backend::tbb);
  CholmodRows rows;
  rows.offsets.resize(3);
  std::ranges::copy(std::array{0, 1, 3}, rows.offsets.begin());
  rows.allocate(executor, 2, Symmetry::symmetric, 2);
  std::ranges::copy(std::array{0, 0, 1}, rows.columns.begin());
  std::ranges::copy(std::array{2, 3, 5}, rows.values.begin());
  CHECK(rows.cholmod(executor).itype == CHOLMOD_LONG);
  CHECK(by_cholmod(rows.cholmod(executor), false, {1, 10}) == Values{32, 53});
}

TEST_CASE("a formula's Hessian can be had as CHOLMOD's matrix") {
  Energy energy(3);
  energy.add([](Symbols<2> x) { return x[0] * x[0] * x[1]; }, std::array{0, 2, 2, 1});
  CHECK(by_cholmod(energy.cholmod_hessian(Values{1, 2, 3}), false, {1, 10, 100}) ==
        Values{6 + 200, 600, 2 + 60 + 400});
}

}  // namespace
}  // namespace arcqk::test
