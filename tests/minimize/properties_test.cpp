// What must hold of every solve, on problems drawn from a seed. A failure prints its seed.
#include "support/catch.hpp"
#include "support/problems.hpp"
#include "units/rescaled.hpp"

namespace arcqk::test {
namespace {

// The standard's distributions differ between libraries, and its engines do not.
class Draw {
 public:
  explicit Draw(unsigned seed) : engine_(seed) {}
  Index below(Index count) { return static_cast<Index>(engine_() % count); }
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
  }
  double decades(double low, double high) { return std::pow(10.0, between(low, high)); }
  Values vector(Index n) { return random_values(n, static_cast<unsigned>(engine_())); }
  template <class T>
  T among(const std::vector<T>& choices) {
    return choices[below(std::ssize(choices))];
  }

 private:
  std::mt19937_64 engine_;
};

// A band, scattered entries or an arrow, with repeats. The diagonal is `dominance` times the rest
// of its row: above 1 the matrix is positive definite, near 1 ill-conditioned, and near 0
// indefinite.
LowerTriplets random_matrix(Draw& draw, Index n, double dominance) {
  LowerTriplets a{n};
  Values sums(n, 1e-3);
  const Index shape = draw.below(3);
  const Index offset = 1 + draw.below(20);
  const double most =
      draw.below(2) == 0 ? 0 : 1;  // of one sign, the bound on the spectrum is sharp
  for (Index i = 1; i < n; ++i) {
    const Index far =
        shape == 0 ? std::max<Index>(i - offset, 0) : (shape == 1 ? draw.below(i) : 0);
    for (const Index j : {i - 1, far}) {
      const double value = draw.between(-1, most);
      a.add(i, j, value);
      sums[i] += std::abs(value);
      sums[j] += std::abs(value);
    }
  }
  for (Index i = 0; i < n; ++i) a.add(i, i, dominance * sums[i]);
  return a;
}

// A quartic with a lower bound. Its unknowns' scales differ by up to `spread` decades either way.
Problem random_problem(Draw& draw, Index n, double factor, double spread) {
  LowerTriplets a = random_matrix(draw, n, draw.among<double>({-0.5, 0.3, 1.001, 2}));
  Values b = draw.vector(n);
  Values c(n);
  Values scales(n);
  for (Index i = 0; i < n; ++i) {
    scales[i] = draw.decades(-spread, spread);
    b[i] *= factor * scales[i];
    c[i] = factor * std::pow(scales[i], 4) * draw.between(0.1, 1);
  }
  for (std::size_t k = 0; k < a.values.size(); ++k) {
    a.values[k] *= factor * scales[a.rows[k]] * scales[a.columns[k]];
  }
  return coupled_quartic(a, b, c);
}

TEST_CASE("a shift is converged only if its true residual meets the tolerance") {
  int converged = 0;
  int others = 0;
  for (unsigned seed = 0; seed < 150; ++seed) {
    CAPTURE(seed);
    Draw draw(seed);
    const Index n = 1 + draw.below(80);
    const double dominance = draw.among<double>({0.2, 1, 1.0001, 3});
    const double factor = draw.decades(-30, 30);
    LowerTriplets a = random_matrix(draw, n, dominance);
    for (double& value : a.values) value *= factor;
    const Values b = draw.vector(n);
    Values shifts(1 + draw.below(6));
    for (double& shift : shifts) shift = factor * draw.decades(-8, 2);
    Options options = options_from(draw.among<std::string>({"krylov=cg", "krylov=minres"}));
    options.atol = 0;
    options.rtol = draw.decades(-17, -2);
    options.threads = 1 + static_cast<int>(draw.below(4));

    ShiftedSolver solver(System::symmetric, {a.pattern(), a.values}, b, shifts, options);
    solver.solve(draw.below(std::ssize(shifts)));
    for (const ShiftResult& result : solver.solve_all()) {
      CAPTURE(result.shift, result.status);
      if (dominance > 1 && *options.rtol > 1e-9) CHECK(result.status == ShiftStatus::converged);
      if (dominance > 1) CHECK(result.status != ShiftStatus::indefinite);
      ++(result.status == ShiftStatus::converged ? converged : others);
      if (result.status != ShiftStatus::converged) continue;
      Values product = a.times(result.x);
      for (Index i = 0; i < n; ++i) product[i] += result.shift * result.x[i];
      // This product has rounding errors of its own.
      const double rounding = 1e-15 * (factor + result.shift) * plain_norm(result.x);
      CHECK(relative_error(product, b) <= *options.rtol + rounding / plain_norm(b));
    }
  }
  CHECK(converged > 200);
  CHECK(others > 20);
}

TEST_CASE("f never rises, and converged means that a recomputed gradient meets the tolerance") {
  const std::vector<std::string> variants = all_variants();
  const unsigned round = GENERATE(0, 1, 2);
  for (unsigned i = 0; i < variants.size(); ++i) {
    const unsigned seed = 1000 * round + i;
    CAPTURE(seed, variants[i]);
    Draw draw(seed);
    const Index n = 1 + draw.below(25);
    const Problem problem = random_problem(draw, n, draw.decades(-12, 12), 0.5);
    Values x = draw.vector(n);
    const double first_norm = gradient_norm(problem, x);
    Options options = options_from(variants[i] + "atol=0 max-iterations=2000");
    options.rtol = draw.decades(round == 0 ? -18 : -6, -3);
    options.second_order = draw.below(3) == 0;
    const Descent descent(options);

    const Summary summary = minimize(problem, x, options);
    INFO(summary.message);
    CHECK(descent.holds);
    CHECK(summary.objective == problem.objective(x));
    CHECK(summary.gradient_norm == Approx(gradient_norm(problem, x)));
    if (summary.converged())
      CHECK(gradient_norm(problem, x) <= *options.rtol * first_norm * 1.000001);
    if (*options.rtol >= 1e-6) CHECK(summary.converged());
  }
}

TEST_CASE("units change neither the status nor the answer, and a second solve gains nothing") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    Draw draw(seed);
    const Index n = 1 + draw.below(60);
    const bool is_convex = seed % 3 != 0;
    const Problem problem =
        is_convex ? coupled_quartic(random_matrix(draw, n, 1.001), draw.vector(n), Values(n, 0.1))
                  : random_problem(draw, n, 1, 1);
    const Values start = seed % 2 == 0 ? Values(n) : draw.vector(n);
    const std::string settings = draw.among<std::string>(
        {"", "hessian=products", "hessian=fd", "hessian=lbfgs", "method=steihaug", "method=arcq"});
    Values first;
    for (const problems::Units units :
         {problems::Units{}, {1e-20, 1}, {1e20, 1}, {1, 1e-10}, {1, 1e10}}) {
      CAPTURE(seed, settings, units.f_unit, units.x_unit);
      const Problem scaled = rescaled(problem, units);
      Values x = start;
      for (double& entry : x) entry *= units.x_unit;
      const Summary once = minimize(scaled, x, options_from(settings));
      CHECK(once.converged());
      if (first.empty()) first = x;
      if (is_convex) CHECK(relative_error(units.original(x), first) < 1e-6);
      const Summary twice = minimize(scaled, x, options_from(settings));
      CHECK(twice.converged());
      CHECK(once.objective - twice.objective <= 1e-12 * std::abs(once.objective));
    }
  }
}

TEST_CASE("lazy and eager take the same steps, under any memory budget") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    Draw draw(seed);
    const Index n = 2 + draw.below(40);
    const Problem problem = random_problem(draw, n, draw.decades(-3, 3), 0.2);
    const auto settings = draw.among<std::string>({"rules=tuned", "rules=paper"}) +
                          draw.among<std::string>({" hessian=sparse", " hessian=products"});
    CAPTURE(seed, settings);
    Options options = options_from(settings + " shift-subdivisions=1 preconditioner=none");
    options.max_iterations = 3;
    options.initial_alpha = draw.decades(-3, 3);
    const Values start = draw.vector(n);

    Values eager = start;
    options.shift_mode = ShiftMode::eager;
    const Summary expected = minimize(problem, eager, options);
    Values lazy = start;
    options.shift_mode = ShiftMode::lazy;
    if (draw.below(2) == 0) options.memory_budget = 8 * n * (5 + draw.below(20));
    const Summary summary = minimize(problem, lazy, options);
    CHECK(summary.rejected_steps == expected.rejected_steps);
    CHECK(relative_error(lazy, eager) < 1e-8);
    CHECK(summary.columns_formed <= expected.columns_formed);
  }
}

void check_bits(unsigned seed, const std::string& settings) {
  CAPTURE(seed, settings);
  Draw draw(seed);
  const Index n = 51'000 + draw.below(3000);  // loops over vectors are split from 50,000 on
  const Problem problem = random_problem(draw, n, 1, 0.5);
  Options options = options_from("max-iterations=3 max-products=25 threads=1 " + settings);
  const Values start = draw.vector(n);
  Values serial = start;
  const Summary expected = minimize(problem, serial, options);
  CHECK(expected.objective < expected.initial_objective);
  for (const Backend backend : {Backend::tbb, Backend::openmp}) {
    options.backend = backend;
    options.threads = 2 + static_cast<int>(draw.below(6));
    Values x = start;
    CHECK(minimize(problem, x, options).hessian_products == expected.hessian_products);
    CHECK(same_bits(x, serial));
  }
}

TEST_CASE("threads and backends change no bit, in either shift mode") {
  check_bits(1, "preconditioner=none");
  check_bits(2, "shift-mode=eager");
}

TEST_CASE("threads and backends change no bit, with other inner solvers") {
  check_bits(3, "method=steihaug preconditioner=banded");
  check_bits(4, "krylov=minres memory-budget=3000000");
}

TEST_CASE("threads and backends change no bit, with gradients alone") {
  check_bits(5, "hessian=fd");
  check_bits(6, "hessian=lbfgs");
  check_bits(7, "hessian=sr1");
}

}  // namespace
}  // namespace arcqk::test
