#include <arcqk/arcqk.hpp>

#include "support/catch.hpp"
#include "support/fits.hpp"

namespace arcqk::test {
namespace {

// Decays a exp(-k t) + b t, each with an a and a k of its own, and all with one b.
struct Decays {
  static constexpr Index count = 400;

  explicit Decays(double noise) {
    const Values random = random_values(10 * count, 3);
    std::vector<std::array<Index, 2>> nodes;
    std::vector<std::array<double, 2>> samples;
    for (Index k = 0; k < count; ++k) {
      truth.insert(truth.end(), {2 + random[k], 1 + random[count + k] / 2});
      for (Index i = 0; i < 8; ++i) {
        const double t = 0.4 * static_cast<double>(i);
        nodes.push_back({k, count});
        samples.push_back({t, truth[2 * k] * std::exp(-truth[2 * k + 1] * t) + 0.3 * t +
                                  noise * random[2 * count + 8 * k + i]});
      }
    }
    truth.insert(truth.end(), {0.3, 1});
    residuals.add(
        [](Symbols<2, 2> p, Symbols<2> sample) {
          return p(0, 0) * exp(-p(0, 1) * sample[0]) + p(1, 0) * sample[0] - sample[1];
        },
        nodes, samples);
    residuals.fixed.resize(truth.size());
    residuals.fixed.back() = true;
  }

  Values truth;
  Residuals residuals{count + 1, 2};
};

TEST_CASE("a fit of many local unknowns takes exact steps from the start") {
  Decays decays(0);
  Options options = Options::built_in();
  options.method = GENERATE(Method::arcqk, Method::steihaug);
  Values x(decays.truth.size(), 1);
  const Summary summary = minimize(decays.residuals, x, options);
  CHECK(summary.converged());
  CHECK(relative_error(x, decays.truth) < 1e-10);
  CHECK(summary.preconditioner == std::string("cholesky"));
  CHECK(summary.iterations < 15);
  CHECK(summary.hessian_products <= summary.iterations + 3);
}

TEST_CASE("exact steps end where Krylov steps do, also within bounds") {
  Decays decays(0.05);
  const Values upper(decays.truth.size(), GENERATE(HUGE_VAL, 2.2));
  decays.residuals.upper_bounds = upper;
  std::vector<Values> ends;
  for (const auto preconditioner : {Preconditioner::automatic, Preconditioner::block_diagonal}) {
    Options options = Options::built_in();
    options.preconditioner = preconditioner;
    CHECK(minimize(decays.residuals, ends.emplace_back(upper.size(), 1), options).converged());
  }
  CHECK(relative_error(ends[0], ends[1]) < 1e-7);
}

// Bell curves of height 1 with noise, each with a node of its own.
struct Peaks {
  Peaks(Index count, unsigned seed) : residuals(count, 3) {
    const Values random = random_values(27 * count, seed);
    std::vector<Index> nodes;
    std::vector<std::array<double, 2>> samples;
    for (Index k = 0; k < count; ++k) {
      const double* own = &random[27 * k];
      truth.insert(truth.end(), {1, 1.5 * own[25], 1.1 + 0.4 * own[26]});
      start.insert(start.end(), {0.8, 0, 1});
      for (int i = 0; i < 25; ++i) {
        const double t = (i - 12) / 2.4;
        nodes.push_back(k);
        samples.push_back(
            {t, std::exp(-std::pow((t - truth[3 * k + 1]) / truth[3 * k + 2], 2) / 2) +
                    0.02 * own[i]});
      }
    }
    residuals.add(
        [](Symbols<3> p, Symbols<2> sample) {
          return p[0] * exp(-square((sample[0] - p[1]) / p[2]) / 2) - sample[1];
        },
        nodes, samples);
  }

  Values truth, start;
  Residuals residuals;
};

TEST_CASE("each of many peaks is fitted as well as from its truth") {
  Peaks peaks(GENERATE(11, 100, 600), GENERATE(1U, 2U, 3U));
  const Summary best = minimize(peaks.residuals, peaks.truth, Options::built_in());
  const Summary summary = minimize(peaks.residuals, peaks.start, Options::built_in());
  CHECK(summary.converged());
  CHECK(summary.runaways.empty());
  CHECK(summary.objective == Approx(best.objective).epsilon(1e-8));
}

TEST_CASE("an unknown that runs to infinity is listed, and the others are fitted") {
  constexpr Index count = 200;
  const Index odd = GENERATE(1, 77);
  Residuals residuals(count);
  std::vector<Index> nodes;
  Values parallaxes = random_values(2 * count, 5);
  for (Index k = 0; k < 2 * count; ++k) {
    nodes.push_back(k / 2);
    parallaxes[k] = k / 2 == odd ? -0.05 : 1 + parallaxes[k] / 4;
  }
  residuals.add([](Symbol depth, Symbol parallax) { return 1 / abs(depth) - parallax; }, nodes,
                parallaxes);
  residuals.fixed.resize(count);
  residuals.fixed[0] = true;
  Values x(count, 1);
  const Summary summary = minimize(residuals, x, Options::built_in());
  INFO(summary.message);
  CHECK(summary.converged());
  CHECK(summary.runaways == std::vector{odd});
  CHECK(std::abs(x[odd]) > 100);
  CHECK(x.back() == Approx(2 / (parallaxes.back() + parallaxes[2 * count - 2])));
}

// Pairs of residuals of a linear fit, of which a third are outliers. With `is_ragged`, the two of a
// pair meet different unknowns.
Separable pairs_with_outliers(Index n, bool is_ragged) {
  Rectangular a{16 * n, n};
  const Values random = random_values(4 * a.m, 4);
  Values b(a.m);
  for (Index i = 0; i < a.m; ++i) {
    const Index first = is_ragged ? i : i / 2;
    for (Index k = 0; k < 3; ++k) a.add(i, (first + k * k) % n, random[4 * i + k]);
    b[i] = (i / 2 % 3 == 0 ? 40 : 1.5) * random[4 * i + 3];
  }
  return linear_fit(a, b);
}

TEST_CASE("a robust loss on groups converges as fast as on single residuals") {
  const Index n = GENERATE(7, 250);
  const bool is_ragged = GENERATE(false, true);
  Options options = Options::built_in();
  options.loss = GENERATE(Loss::huber, Loss::soft_l1, Loss::cauchy);
  options.hessian = GENERATE(Hessian::sparse, Hessian::products, Hessian::fd);
  CAPTURE(n, is_ragged, options.loss, options.hessian);
  Separable fit = pairs_with_outliers(n, is_ragged);
  Values x(n, 1);
  const Summary singly = minimize(fit.problem, x, options);
  fit.problem.residual_group_sizes = {2};
  x.assign(n, 1);
  const Summary grouped = minimize(fit.problem, x, options);
  CHECK(grouped.converged());
  CHECK(grouped.iterations <= singly.iterations + 3);

  Values pulls(fit.problem.residual_count);
  fit.problem.residuals(x, pulls);
  for (std::size_t i = 0; i < pulls.size(); i += 2) {
    const double z = pulls[i] * pulls[i] + pulls[i + 1] * pulls[i + 1];
    const double slope = options.loss == Loss::cauchy  ? 1 / (1 + z)
                         : options.loss == Loss::huber ? 1 / std::sqrt(std::max(z, 1.0))
                                                       : 1 / std::sqrt(1 + z);
    pulls[i] *= slope;
    pulls[i + 1] *= slope;
  }
  Values gradient(n);
  fit.problem.jacobian_transpose_product(x, pulls, gradient);
  CHECK(plain_norm(gradient) < 1e-6 * plain_norm(pulls));
}

}  // namespace
}  // namespace arcqk::test
