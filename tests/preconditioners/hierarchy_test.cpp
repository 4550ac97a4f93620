// Multigrid's levels for a matrix that is not definite, or not from a mesh.
#include "preconditioners/multigrid/hierarchy.hpp"

#include "preconditioners/multigrid.hpp"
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

// Each node has `size` unknowns, and is joined to three earlier nodes: its neighbours, or any.
LowerTriplets network(bool is_mesh, Index size) {
  constexpr Index side = 100;
  LowerTriplets a{size * side * side};
  const Values chances = random_values(3 * side * side, 1);
  for (Index k = 0; k < side * side; ++k) {
    for (Index i = size * k; i < size * (k + 1); ++i) {
      a.add(i, i, 30 * static_cast<double>(size));
      for (Index j = size * k; j < i; ++j) a.add(i, j, 1);
    }
    if (k <= side) continue;
    Index drawn = 3 * k;
    for (const Index neighbour : {k - 1, k - side, k - side - 1}) {
      const double share = (chances[drawn++] + 1) / 2.001;
      const Index other = is_mesh ? neighbour : static_cast<Index>(share * static_cast<double>(k));
      for (Index e = 0; e < size * size; ++e)
        a.add(size * k + e / size, size * other + e % size, -1);
    }
  }
  return a;
}

TEST_CASE("a random graph is told from a mesh with as many edges") {
  const bool is_mesh = GENERATE(true, false);
  const LowerTriplets a = network(is_mesh, 1);
  Workbench bench(a);
  REQUIRE(bench.matrix.layout().round_to_floats());
  const Face face(bench.context);
  Hierarchy hierarchy(bench.context);
  hierarchy.build(bench.matrix, face, {}, Values(a.n), true);
  CHECK(hierarchy.has_locality() == is_mesh);
}

TEST_CASE("the smoothed hierarchy is no candidate once the plain one has found no mesh") {
  const bool is_mesh = GENERATE(true, false);
  const LowerTriplets a = network(is_mesh, 2);
  Workbench bench(a);
  const Problem problem;
  const Face face(bench.context);
  const Values x(a.n);
  MatrixOperator hessian(bench.matrix, "hessian");
  const Curvature at{
      .smooth = &problem, .face = &face, .x = x, .hessian = &hessian, .matrix = &bench.matrix};
  Multigrid plain(bench.context);
  const Multigrid smoothed(bench.context, &plain);
  CHECK(smoothed.costs(at).has_value());
  plain.build(at);
  CHECK(plain.costs(at).value_or(Costs()).has_locality == is_mesh);
  CHECK(smoothed.costs(at).has_value() == is_mesh);
}

}  // namespace
}  // namespace arcqk::test
