// cholmod_sdmult, on one triangle and on both.
#include <cholmod.h>

#include <array>

#include "peers.hpp"

namespace arcqk::bench {
namespace {

cholmod_dense dense_view(std::vector<double>& v) {
  cholmod_dense dense{};
  dense.nrow = dense.nzmax = dense.d = v.size();
  dense.ncol = 1;
  dense.x = v.data();
  dense.xtype = CHOLMOD_REAL;
  return dense;
}

// Rows read as columns: the upper triangle becomes the lower one. Of the whole matrix CHOLMOD
// multiplies the transpose faster, by one inner product a column.
void time_sdmult(benchmark::State& state, const Matrix& a, bool one_triangle) {
  Matrix stored = one_triangle ? a.upper_triangle() : a;
  cholmod_sparse sparse{};
  sparse.nrow = sparse.ncol = a.n;
  sparse.nzmax = stored.values.size();
  sparse.p = stored.offsets.data();
  sparse.i = stored.columns.data();
  sparse.x = stored.values.data();
  sparse.stype = one_triangle ? -1 : 0;
  sparse.xtype = CHOLMOD_REAL;
  sparse.sorted = sparse.packed = 1;

  std::vector<double> x = test_vector(a.n);
  std::vector<double> y(a.n);
  cholmod_dense input = dense_view(x);
  cholmod_dense output = dense_view(y);
  std::array<double, 2> one = {1, 0};
  std::array<double, 2> zero = {0, 0};
  cholmod_common common;
  cholmod_start(&common);
  time_product(state, a, x, y, [&] {
    cholmod_sdmult(&sparse, 1, one.data(), zero.data(), &input, &output, &common);
  });
  cholmod_finish(&common);
}

}  // namespace

void add_cholmod(const Settings& settings) {
  for (const bool one_triangle : {false, true}) {
    add_peer_products(settings, one_triangle ? "cholmod-triangle" : "cholmod-full",
                      [=](auto& state, const Matrix& a) { time_sdmult(state, a, one_triangle); });
  }
}

}  // namespace arcqk::bench
