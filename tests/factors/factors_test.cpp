#include <numeric>
#include <set>
#include <thread>

#include "factors/gram_factors.hpp"
#include "factors/ordering.hpp"
#include "layouts/general_matrix.hpp"
#include "support/catch.hpp"
#include "support/rectangular.hpp"

namespace arcqk::test {
namespace {

// Groups of rows, each of which meets one of many small blocks of columns, or none, and up to three
// of a few others. All sizes vary, the blocks are shuffled, and some meet no row.
Rectangular blocked_matrix(Index small_blocks, Index shared_blocks, Index groups, unsigned seed) {
  std::mt19937_64 engine(seed);
  const auto below = [&](Index count) { return static_cast<Index>(engine() % count); };
  std::vector<std::array<Index, 2>> blocks(small_blocks + shared_blocks);  // start and width
  std::vector<Index> order(blocks.size());
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), engine);
  Rectangular a;
  for (const Index k : order) {
    blocks[k] = {a.n, 1 + below(k < small_blocks ? 4 : 14)};
    a.n += blocks[k][1];
  }
  for (Index group = 0; group < groups; ++group) {
    std::set<Index> met;
    if (small_blocks > 0 && below(8) > 0) met.insert(below(small_blocks));
    for (Index k = below(4); k > 0; --k) met.insert(small_blocks + below(shared_blocks));
    for (Index row = 1 + below(5); row > 0; --row, ++a.m) {
      for (const Index k : met) {
        for (Index j = 0; j < blocks[k][1]; ++j) a.add(a.m, blocks[k][0] + j, 0);
      }
    }
  }
  a.values = random_values(length(a.values), seed);
  return a;
}

// A matrix in the library's form.
struct Stored {
  Stored(const Rectangular& a, int threads, const Kernels& kernels)
      : context(threads, Backend::tbb, kernels) {
    context.monitor.start(options);
    matrix.set_pattern(a.sparse().pattern, "A", a.m, a.n);
    std::ranges::copy(a.values, matrix.input().begin());
    matrix.refresh();
  }

  Options options = Options::built_in();
  Context context;
  GeneralMatrix matrix{context};
};

TEST_CASE("the factors of A'A plus a diagonal solve it, with the same bits on any threads") {
  const auto [small_blocks, shared_blocks, groups] = GENERATE(table<Index, Index, Index>(
      {{1, 1, 3}, {60, 3, 150}, {0, 300, 400}, {3000, 12, 9000}, {1500, 150, 4000}}));
  const Rectangular a = blocked_matrix(small_blocks, shared_blocks, groups, 5);
  Values added(a.n, 0.5);
  for (std::size_t k = 0; k < a.values.size(); ++k)
    added[a.columns[k]] += 0.01 * a.values[k] * a.values[k];
  const Values x = random_values(a.n, 1);
  Values b = a.transpose_times(a.times(x));
  for (Index j = 0; j < a.n; ++j) b[j] += added[j] * x[j];

  for (const Kernels* kernels : supported_kernels()) {
    CAPTURE(groups, kernels->name);
    std::vector<Values> results;
    for (const int threads : {1, 3}) {
      Stored stored(a, threads, *kernels);
      GramFactors factors(stored.context, stored.matrix.rows(), a.n);
      CHECK_FALSE(factors.factorize([](Index, bool, double square) { return -1 - square; }));
      REQUIRE(factors.factorize([](Index, bool, double square) { return 0.5 + 0.01 * square; }));
      Values& z = results.emplace_back(b);
      CHECK(factors.solve(z, z) == Approx(plain_dot(b, x)).epsilon(1e-12));
    }
    CHECK(relative_error(results[0], x) < 1e-12);
    CHECK((results[0] == results[1]));
  }
}

TEST_CASE("points are eliminated, and cameras and poses are kept") {
  constexpr Index cameras = 5;
  constexpr Index points = 40;
  Rectangular scene{0, 9 * cameras + 3 * points};
  Rectangular chain{0, 3 * points};
  for (Index point = 0; point < points; ++point, ++chain.m) {
    for (const Index camera : {point % cameras, (point + 1) % cameras}) {
      for (Index j = 0; j < 12; ++j)
        scene.add(scene.m, j < 9 ? 9 * camera + j : 9 * cameras + 3 * point + j - 9, 1);
      ++scene.m;
    }
    for (Index j = 0; j < 6; ++j) chain.add(chain.m, (3 * point + j) % chain.n, 1);
  }
  for (const auto& [a, first_local] : {std::pair(scene, 9 * cameras), std::pair(chain, chain.n)}) {
    Stored stored(a, 1, *supported_kernels().front());
    std::vector<bool> expected(first_local);
    expected.resize(a.n, true);
    std::vector<bool> found(a.n);
    GramFactors(stored.context, stored.matrix.rows(), a.n)
        .factorize([&](Index j, bool is_local, double) { return found[j] = is_local, 1.0; });
    CHECK(found == expected);
  }
}

TEST_CASE("the predicted entries are those that elimination fills in, on nodes of mixed sizes") {
  const Rectangular a = blocked_matrix(40, 25, 70, GENERATE(1, 2, 3));
  const LowerTriplets gram = a.gram();
  Rectangular lower{a.n, a.n};
  for (std::size_t k = 0; k < gram.values.size(); ++k) {
    if (gram.values[k] != 0) lower.add(gram.rows[k], gram.columns[k], 1);
  }
  Stored stored(lower, 1, *supported_kernels().front());
  const NodeGraph graph(stored.context.executor, stored.matrix.rows(), unlimited);
  const Elimination elimination(graph,
                                (GENERATE(true, false) ? quick_order : dissected_order)(graph));
  CHECK(graph.node_count() < a.n / 2);

  const Supernodes structure(stored.context.executor, stored.matrix.rows(), graph, elimination);
  std::vector<Index> place(a.n);
  for (Index k = 0; k < a.n; ++k) place[structure.order[k]] = k;
  std::vector<std::set<Index>> below(a.n);
  for (std::size_t k = 0; k < lower.values.size(); ++k) {
    const auto [column, row] = std::minmax(place[lower.rows[k]], place[lower.columns[k]]);
    if (row > column) below[column].insert(row);
  }
  Index entries = 0;
  for (const std::set<Index>& rows : below) {
    entries += 1 + length(rows);
    if (!rows.empty()) below[*rows.begin()].insert(std::next(rows.begin()), rows.end());
  }
  CHECK(elimination.entries == entries);
}

// A cube of nodes that meet 14 others, with the given number of unknowns each.
LowerTriplets solid_matrix(Index side, Index fields) {
  LowerTriplets a{side * side * side * fields};
  for (Index i = 0; i < a.n; ++i) {
    const Index node = i / fields;
    for (int code = 0; code < 8; ++code) {
      const std::array at{node % side - code % 2, node / side % side - code / 2 % 2,
                          node / side / side - code / 4};
      const Index first = ((at[2] * side + at[1]) * side + at[0]) * fields;
      for (Index j = first; std::ranges::min(at) >= 0 && j < first + fields && j <= i; ++j)
        a.add(i, j, i == j ? 50 : std::sin(static_cast<double>(i + 3 * j)));
    }
  }
  return a;
}

TEST_CASE("a dissected factor is cheaper and right, and the same whatever the host's threads do") {
  const auto [side, fields] = GENERATE(table<Index, Index>({{22, 1}, {13, 3}}));
  const LowerTriplets a = solid_matrix(side, fields);
  const Values x = random_values(a.n, 1);
  const Options options = Options::built_in();
  std::array<Values, 2> results;
  std::array<double, 2> savings{};
  const auto solve = [&](int k) {
    Context context(1 + 2 * k, Backend::tbb, *supported_kernels().front());
    context.monitor.start(options);
    SymmetricMatrix matrix(context);
    matrix.set_pattern(a.pattern(), "A", a.n);
    std::ranges::copy(a.values, matrix.input().begin());
    matrix.refresh();
    SparseCholesky factors(context);
    factors.analyze(matrix);
    const double quick = factors.forecast().flops;
    factors.settle(1000);
    savings[k] = 1 - factors.forecast().flops / quick;
    results[k] = a.times(x);
    if (factors.factorize(matrix.rows(), 0)) factors.solve(results[k], results[k]);
  };
  std::thread other(solve, 1);
  solve(0);
  other.join();
  CHECK(savings[0] > 0.1);
  CHECK(relative_error(results[0], x) < 1e-13);
  CHECK((results[0] == results[1]));
}

}  // namespace
}  // namespace arcqk::test
