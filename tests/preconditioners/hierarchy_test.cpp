// Multigrid's cycle on a matrix that is not definite.
#include "preconditioners/multigrid/hierarchy.hpp"

#include "support/catch.hpp"
#include "support/workbench.hpp"

namespace arcqk::test {
namespace {

// r' M^-1 r for a load on a patch of a membrane, where this is added to the diagonal.
double work_of_load(double added) {
  constexpr Index side = 200;
  LowerTriplets a{side * side};
  std::vector<float> r(a.n);
  for (Index k = 0; k < a.n; ++k) {
    const bool is_on_patch = std::abs(k / side - 100) < 10 && std::abs(k % side - 100) < 10;
    r[k] = is_on_patch ? 1 : 0;
    a.add(k, k, is_on_patch ? 4 + added : 4);
    if (k % side > 0) a.add(k, k - 1, -1);
    if (k >= side) a.add(k, k - side, -1);
  }
  Workbench bench(a);
  Context& context = bench.context;
  SymmetricMatrix& matrix = bench.matrix;
  REQUIRE(matrix.layout().round_to_floats());
  const Face face(context);
  Hierarchy hierarchy(context);
  hierarchy.build(matrix, face, {}, Values(a.n), true);
  std::vector<float> z(a.n);
  hierarchy.cycle(r, z);
  return hierarchy.scale() * dot(context, r, z);
}

TEST_CASE("the levels do not multiply a patch's negative curvature") {
  const double found = work_of_load(-3);
  CHECK(found > 0);
  CHECK(found < work_of_load(0));
}

}  // namespace
}  // namespace arcqk::test
