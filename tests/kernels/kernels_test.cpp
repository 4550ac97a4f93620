// Every instruction set on this machine against plain serial loops, across lengths and alignments.
#include "kernels/kernels.hpp"

#include "kernels/vectors.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace arcqk::test {
namespace {

constexpr double rounding = 1e-13;

// A symmetric matrix with random values on these diagonals, in both forms.
struct Diagonals {
  Diagonals(Index n, std::vector<Index> wanted) : offsets(std::move(wanted)), triplets{n} {
    values = random_values(n * length(offsets), 3);
    for (Index k = 0; k < length(offsets); ++k) {
      for (Index i = 0; i < n; ++i) {
        if (i < offsets[k]) values[k * n + i] = 0;
        if (i >= offsets[k]) triplets.add(i, i - offsets[k], values[k * n + i]);
      }
    }
  }
  [[nodiscard]] DiagonalsView<double> view() const {
    return {triplets.n, length(offsets), offsets.data(), values.data(), triplets.n};
  }

  std::vector<Index> offsets;
  Values values;
  LowerTriplets triplets;
};

}  // namespace

TEST_CASE("the targets end in scalar, and are found by name") {
  REQUIRE(std::string(supported_kernels().back()->name) == "scalar");
  CHECK(find_kernels("auto") == supported_kernels().front());
  for (const Kernels* kernels : supported_kernels()) CHECK(find_kernels(kernels->name) == kernels);
  CHECK(find_kernels("mmx") == nullptr);
#ifdef __aarch64__
  CHECK(find_kernels("neon") != nullptr);
#endif
}

TEST_CASE("dense kernels agree with plain loops and write nothing beyond their end") {
  for (const Kernels* kernels : supported_kernels()) {
    for (const Index n : {0, 1, 7, 8, 9, 31, 32, 33, 100}) {
      for (const Index skip : {0, 1, 3}) {
        CAPTURE(kernels->name, n, skip);
        const Values all_x = random_values(n + skip, 1);
        const Values all_y = random_values(n + skip, 2);
        const ConstVector x = ConstVector(all_x).subspan(skip);
        const ConstVector y = ConstVector(all_y).subspan(skip);
        Values combined(n + 1, 7.0);
        Values multiplied(n + 1, 7.0);
        for (Index i = 0; i < n; ++i) {
          combined[i] = 2 * x[i] - 3 * y[i];
          multiplied[i] = x[i] * y[i];
        }
        CHECK(kernels->in_double.dot(n, x.data(), y.data()) ==
              Approx(plain_dot(x, y)).epsilon(0).margin(rounding));

        Values out(n + 1, 7.0);
        CHECK(kernels->in_double.combine(n, 2, x.data(), -3, y.data(), out.data(), x.data()) ==
              Approx(plain_dot(x, combined)).epsilon(0).margin(rounding));
        CHECK(relative_error(out, combined) < rounding);
        CHECK(kernels->in_double.multiply(n, x.data(), y.data(), out.data(), out.data()) + 49 ==
              Approx(plain_dot(multiplied, multiplied)).epsilon(rounding));
        CHECK(out == multiplied);
      }
    }
  }
}

TEST_CASE("accumulation agrees with a plain matrix product") {
  constexpr Index n = 45;
  for (const Kernels* kernels : supported_kernels()) {
    for (const Index inputs : {1, 3, 8, 21}) {
      for (const Index outputs : {1, 2, 7}) {
        CAPTURE(kernels->name, inputs, outputs);
        const Values in = random_values(n * inputs, 1);
        const Values weights = random_values(inputs * outputs, 2);
        Values out = random_values(n * outputs, 3);
        Values expected = out;
        std::vector<const double*> from;
        std::vector<double*> to;
        for (Index j = 0; j < inputs; ++j) from.push_back(&in[j * n]);
        for (Index c = 0; c < outputs; ++c) {
          to.push_back(&out[c * n]);
          for (Index j = 0; j < inputs; ++j) {
            for (Index i = 2; i < n; ++i)
              expected[c * n + i] += weights[c * inputs + j] * from[j][i];
          }
        }
        kernels->in_double.accumulate({from.data(), inputs, to.data(), outputs, weights.data()}, 2,
                                      n);
        CHECK(relative_error(out, expected) < rounding);
      }
    }
  }
}

TEST_CASE("kernels on diagonals agree with a product by triplets") {
  for (const Kernels* kernels : supported_kernels()) {
    for (const Index n : {1, 13, 64, 301}) {
      CAPTURE(kernels->name, n);
      Diagonals a(n, n > 40 ? std::vector<Index>{0, 1, 7, 37} : std::vector<Index>{0, n / 2 + 1});
      const Values v = random_values(n, 1);
      const Values u = random_values(n, 2);
      const Values product = a.triplets.times(v);
      const Index middle = n / 16 * 8;

      Values y(n);
      kernels->diagonals(a.view(), v.data(), y.data(), 0, middle);
      kernels->diagonals(a.view(), v.data(), y.data(), middle, n);
      CHECK(relative_error(y, product) < rounding);

      CHECK(kernels->in_double.form(a.view(), v.data(), 0, middle) +
                kernels->in_double.form(a.view(), v.data(), middle, n) ==
            Approx(plain_dot(v, product)).epsilon(0).margin(rounding));

      Values w(n);
      for (Index i = 0; i < n; ++i) w[i] = 2 * product[i] + 3 * u[i] - v[i];
      const ProductSums sums =
          kernels->in_double.fused(a.view(), {2, v.data(), 3, u.data(), -1, y.data()}, 0, n);
      CHECK(relative_error(y, w) < rounding);
      CHECK(sums.vw == Approx(plain_dot(v, w)).epsilon(0).margin(10 * rounding));
      CHECK(sums.ww == Approx(plain_dot(w, w)).epsilon(rounding));

      for (double& value : a.triplets.values) value = std::abs(value);
      kernels->in_double.absolute(a.view(), v.data(), y.data(), 0, n);
      CHECK(relative_error(y, a.triplets.times(v)) < rounding);
    }
  }
}

TEST_CASE("kernels on floats agree with a product by triplets, to a float's rounding") {
  constexpr Index n = 301;
  constexpr double single_rounding = 1e-6;
  Diagonals a(n, {0, 1, 7, 37});
  const Values v = random_values(n, 1);
  const Values u = random_values(n, 2);
  const Values product = a.triplets.times(v);
  Values expected(n);
  for (Index i = 0; i < n; ++i) expected[i] = 2 * product[i] + 3 * u[i] - v[i];
  for (double& value : a.triplets.values) value = std::abs(value);

  const auto narrowed = [](const Values& x) { return std::vector<float>(x.begin(), x.end()); };
  const auto values = narrowed(a.values);
  const auto single_v = narrowed(v);
  const DiagonalsView<float> view{n, length(a.offsets), a.offsets.data(), values.data(), n};
  for (const Kernels* kernels : supported_kernels()) {
    CAPTURE(kernels->name);
    const auto& single = kernels->in_single;
    auto w = narrowed(u);
    const ProductSums sums =
        single.fused(view, {2, single_v.data(), 3, w.data(), -1, w.data()}, 0, n);
    CHECK(relative_error(Values(w.begin(), w.end()), expected) < single_rounding);
    CHECK(sums.ww == Approx(plain_dot(expected, expected)).epsilon(single_rounding));
    CHECK(single.form(view, single_v.data(), 0, n) ==
          Approx(plain_dot(v, product)).epsilon(0).margin(n * single_rounding));

    Values y(n);
    single.absolute(view, v.data(), y.data(), 0, n);
    CHECK(relative_error(y, a.triplets.times(v)) < single_rounding);

    const float* input = single_v.data();
    double* output = y.data();
    const double weight = 1;
    std::fill(y.begin(), y.end(), 0.0);
    single.accumulate({&input, 1, &output, 1, &weight}, 0, n);
    CHECK(y == Values(single_v.begin(), single_v.end()));
  }
}

TEST_CASE("a slice's runs, broadcasts, gathers and tails agree with plain loops") {
  const Values x = random_values(40, 1);
  const Slice slice{5, 4, 2, 1};
  constexpr Index tail_row = 2;
  std::vector<std::int32_t> indices{0, 9, 32, 3, 17, 39, 0, 5, 6};
  for (int k = 0; k < 16; ++k) indices.push_back(k * 7 % 40);
  indices.insert(indices.end(), {tail_row, 1, 1, 4, 9, 16, 25, 36, 0, 0});
  const Values values = random_values(12 * pack_size, 2);
  Values sums(pack_size);
  for (Index r = 0; r < pack_size; ++r) {
    for (Index p = 0; p < 5; ++p) sums[r] += values[8 * p + r] * x[indices[p] + r];
    for (Index p = 5; p < 9; ++p) sums[r] += values[8 * p + r] * x[indices[p]];
    for (Index p = 9; p < 11; ++p) sums[r] += values[8 * p + r] * x[indices[9 + 8 * (p - 9) + r]];
  }
  double tail = 0;
  for (Index k = 0; k < pack_size; ++k) tail += values[88 + k] * x[indices[27 + k]];
  sums[tail_row] += tail;
  const std::vector<std::uint16_t> reversed{7, 6, 5, 4, 3, 2, 1, 0};

  for (const Kernels* kernels : supported_kernels()) {
    CAPTURE(kernels->name);
    Values y(pack_size);
    kernels->in_double.slices.slices({8, &slice, indices.data(), values.data(), nullptr}, x.data(),
                                     y.data());
    CHECK(relative_error(y, sums) < rounding);
    kernels->in_double.slices.slices(
        {8, &slice, indices.data(), values.data(), reversed.data(), true}, x.data(), y.data());
    CHECK(relative_error(Values(y.rbegin(), y.rend()), sums) < rounding);
    CHECK(kernels->in_double.slices.row(&values[88], &indices[27], 1, x.data()) ==
          Approx(tail).epsilon(rounding));
  }
}

TEST_CASE("norms survive extreme scales and show entries that are not finite") {
  Context context(1, Backend::tbb, *find_kernels("auto"));
  for (const double size : {0.0, 1e-300, 1e-170, 1.0, 1e170, 1e300}) {
    CHECK(norm(context, Values{3 * size, 4 * size}) == Approx(5 * size).epsilon(rounding).scale(0));
  }
  CHECK(std::isnan(norm(context, Values{1, NAN})));
  CHECK(std::isinf(norm(context, Values{1, HUGE_VAL})));
}

}  // namespace arcqk::test
