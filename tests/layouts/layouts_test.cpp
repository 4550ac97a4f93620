// Products in each layout and instruction set against a product by triplets.
#include "layouts/symmetric_matrix.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace arcqk::test {
namespace {

LowerTriplets scattered(Index n, Index entries, unsigned seed) {
  LowerTriplets a{n};
  std::mt19937_64 engine(seed);
  for (const double value : random_values(entries, seed)) {
    const auto row = static_cast<Index>(engine() % n);
    a.add(row, static_cast<Index>(engine() % (row % 5 == 0 ? n : row + 1)), value);
  }
  return a;
}

// Nodes with three unknowns each, coupled in dense blocks.
LowerTriplets finite_elements(Index nodes) {
  LowerTriplets a{3 * nodes};
  const LowerTriplets graph = scattered(nodes, 4 * nodes, 5);
  for (std::size_t k = 0; k < graph.values.size(); ++k) {
    for (int e = 0; e < 9; ++e)
      a.add(3 * graph.rows[k] + e / 3, 3 * graph.columns[k] + e % 3, graph.values[k] + e);
  }
  return a;
}

LowerTriplets arrow(Index n) {
  LowerTriplets a = banded_matrix(n, {0});
  for (Index i = 0; i < n; ++i) a.add(n / 2, i, 1.0 / static_cast<double>(i + 1));
  return a;
}

void load(SymmetricMatrix& matrix, const LowerTriplets& a) {
  matrix.set_pattern(a.pattern(), "A", a.n);
  std::copy(a.values.begin(), a.values.end(), matrix.input().begin());
  matrix.refresh();
}

std::string chosen_layout(const LowerTriplets& a) {
  Context context(1, Backend::tbb, *find_kernels("auto"));
  SymmetricMatrix matrix(context);
  load(matrix, a);
  return matrix.layout_name();
}

}  // namespace

TEST_CASE("products agree with triplets in every layout and target") {
  const std::vector<LowerTriplets> matrices{{0},
                                            {5},
                                            banded_matrix(1, {0}),
                                            banded_matrix(7, {1, 2}),
                                            banded_matrix(5003, {0, 1, 17, 2500}),
                                            scattered(9, 20, 1),
                                            scattered(1501, 4000, 2),
                                            finite_elements(301),
                                            arrow(300),
                                            arrow(9001)};
  for (const LowerTriplets& a : matrices) {
    const Values v = random_values(a.n, 1);
    const Values product = a.times(v);
    for (const Kernels* kernels : supported_kernels()) {
      for (const char* layout : {"diagonals", "blocks", "slices"}) {
        CAPTURE(a.n, kernels->name, layout);
        Context context(1, Backend::tbb, *kernels);
        SymmetricMatrix matrix(context, layout);
        load(matrix, a);
        Values y(a.n, NAN);
        matrix.layout().multiply(v, y);
        CHECK(relative_error(y, product) < 1e-13);

        Values w = random_values(a.n, 2);
        Values expected(a.n);
        for (Index i = 0; i < a.n; ++i) expected[i] = 2 * product[i] - 3 * w[i];
        CHECK(matrix.layout().multiply_add(2, v, -3, w, w) ==
              Approx(plain_dot(v, expected)).epsilon(1e-11));
        CHECK(relative_error(w, expected) < 1e-13);
      }
    }
  }
}

TEST_CASE("nodes of 2 to 6 unknowns get blocks, also where some have lost unknowns") {
  const Index size = GENERATE(2, 3, 4, 5, 6);
  const bool has_losses = GENERATE(false, true);
  const LowerTriplets graph = scattered(4000, 15'000, 5);
  std::vector<Index> starts{0};
  for (Index node = 0; node < graph.n; ++node)
    starts.push_back(starts.back() + (has_losses && node % 7 == 3 ? 1 + node % size : size));
  LowerTriplets a{starts.back()};
  const auto join = [&](Index i, Index j) {
    for (Index r = starts[i]; r < starts[i + 1]; ++r) {
      for (Index c = starts[j]; c < std::min(starts[j + 1], r + 1); ++c)
        a.add(r, c, 1e15 * std::sin(static_cast<double>(3 * r + c)));
    }
  };
  for (Index node = 0; node < graph.n; ++node) join(node, node);
  for (std::size_t k = 0; k < graph.values.size(); ++k) join(graph.rows[k], graph.columns[k]);
  const Values v = random_values(a.n, 1);
  const Values expected = a.times(v);
  const std::vector<float> single(v.begin(), v.end());
  for (const Kernels* kernels : supported_kernels()) {
    for (const std::string layout : {"blocks", "slices"}) {
      CAPTURE(size, has_losses, kernels->name, layout);
      Context context(2, Backend::tbb, *kernels);
      SymmetricMatrix matrix(context, layout == "blocks" ? "auto" : "slices");
      load(matrix, a);
      CHECK(matrix.layout_name() == layout);
      Values y(a.n);
      matrix.layout().multiply(v, y);
      CHECK(relative_error(y, expected) < 1e-13);
      REQUIRE(matrix.layout().round_to_floats());
      std::vector<float> w(a.n);
      matrix.layout().multiply_add(1, single, 0, single, w);
      CHECK(relative_error(Values(w.begin(), w.end()), expected) < 1e-6);
    }
  }
}

TEST_CASE("stencils get diagonals and other patterns slices") {
  CHECK(chosen_layout(banded_matrix(1000, {0, 1, 10, 100})) == "diagonals");
  CHECK(chosen_layout(finite_elements(300)) == "slices");
  CHECK(chosen_layout(arrow(1000)) == "slices");
}

TEST_CASE("a stencil with several unknowns a node gets blocks, unless it is small") {
  const auto stencil = [](Index nodes) {
    LowerTriplets a{3 * nodes};
    for (Index row = 0; row < a.n; ++row) {
      for (const Index node : {row / 3 - 50, row / 3 - 1, row / 3}) {
        for (Index column = 3 * node; node >= 0 && column < std::min(3 * node + 3, row + 1);
             ++column)
          a.add(row, column, 1);
      }
    }
    return a;
  };
  CHECK(chosen_layout(stencil(5000)) == "blocks");
  CHECK(chosen_layout(stencil(1000)) == "diagonals");
}

TEST_CASE("one dense row does not pad the others") {
  const Index n = GENERATE(1000, 20000);
  Context context(1, Backend::tbb, *find_kernels("auto"));
  SymmetricMatrix matrix(context);
  load(matrix, arrow(n));
  CHECK(matrix.layout().product_bytes() < 12 * (3 * n));
}

TEST_CASE("a whole Lanczos step has the same bits on any threads, and the right sums") {
  const LowerTriplets a = banded_matrix(60'001, {0, 1, 50, 5000});
  const Values v = random_values(a.n, 1);
  const Values u = random_values(a.n, 2);
  Values expected = a.times(v);
  for (Index i = 0; i < a.n; ++i) expected[i] = 2 * expected[i] + 3 * u[i] - v[i];
  std::vector<StepSums> results;
  for (const int threads : {1, 2, 7}) {
    Context context(threads, Backend::tbb, *find_kernels("auto"));
    SymmetricMatrix matrix(context);
    load(matrix, a);
    Values w(a.n, NAN);
    results.push_back(matrix.layout().one_pass()->lanczos_step(
        ProductTerms<double>{2, v.data(), 3, u.data(), -1, w.data()}));
    CHECK(relative_error(w, expected) < 1e-13);
    CHECK(results.back().ww == results.front().ww);
    CHECK(results.back().waw == results.front().waw);
  }
  CHECK(results.front().ww == Approx(plain_dot(expected, expected)).epsilon(1e-12));
  CHECK(results.front().waw == Approx(plain_dot(expected, a.times(expected))).epsilon(1e-11));
}

TEST_CASE("a whole step on floats has the same bits on any threads, in every target") {
  const LowerTriplets a = banded_matrix(200'001, {0, 1, 50, 5000});
  const Values v = random_values(a.n, 1);
  const Values expected = a.times(v);
  const std::vector<float> single(v.begin(), v.end());
  for (const Kernels* kernels : supported_kernels()) {
    std::vector<StepSums> results;
    for (const int threads : {1, 3}) {
      Context context(threads, Backend::tbb, *kernels);
      SymmetricMatrix matrix(context);
      load(matrix, a);
      REQUIRE(matrix.layout().round_to_floats());
      std::vector<float> w(a.n);
      results.push_back(matrix.layout().one_pass()->lanczos_step(
          ProductTerms<float>{1, single.data(), 0, single.data(), 0, w.data()}));
    }
    CAPTURE(kernels->name);
    CHECK(results[0].ww == results[1].ww);
    CHECK(results[0].waw == results[1].waw);
    CHECK(results[0].waw == Approx(plain_dot(expected, a.times(expected))).epsilon(1e-4));
  }
}

TEST_CASE("slices have the same bits on any threads") {
  const LowerTriplets a = GENERATE(arrow(50'000), scattered(20'000, 60'000, 3));
  const Values v = random_values(a.n, 1);
  std::vector<Values> results;
  for (const int threads : {1, 5}) {
    Context context(threads, Backend::tbb, *find_kernels("auto"));
    SymmetricMatrix matrix(context);
    load(matrix, a);
    Values w(a.n);
    w.push_back(matrix.layout().multiply_add(1, v, 0, v, w));
    results.push_back(w);
  }
  CHECK((results[0] == results[1]));
}

}  // namespace arcqk::test
