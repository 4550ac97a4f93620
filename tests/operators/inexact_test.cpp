// Hessians from gradients alone.
#include <barrier>
#include <thread>

#include "operators/difference_operator.hpp"
#include "operators/quasi_newton.hpp"
#include "support/catch.hpp"
#include "support/workbench.hpp"

namespace arcqk::test {
namespace {

Problem rosenbrock() {
  Problem problem;
  problem.objective = [](ConstVector x) {
    return 100 * std::pow(x[1] - x[0] * x[0], 2) + std::pow(1 - x[0], 2);
  };
  problem.gradient = [](ConstVector x, Vector g) {
    g[1] = 200 * (x[1] - x[0] * x[0]);
    g[0] = -2 * x[0] * g[1] - 2 * (1 - x[0]);
  };
  return problem;
}

TEST_CASE("a gradient alone is enough, and every call of it is counted") {
  const std::string source = GENERATE("auto", "fd", "lbfgs", "sr1");
  CAPTURE(source);
  Problem problem = rosenbrock();
  Index calls = 0;
  problem.gradient = [&, inner = problem.gradient](ConstVector x, Vector g) {
    ++calls;
    inner(x, g);
  };
  Values x{-1.2, 1};
  const Summary summary = minimize(problem, x, options_from("hessian=" + source));
  CHECK(summary.converged());
  CHECK(relative_error(x, Values{1, 1}) < 1e-6);
  CHECK(summary.iterations < (source == "sr1" ? 300 : 100));
  CHECK(summary.hessian == (source == "auto" ? "lbfgs" : source));
  CHECK(summary.gradient_evaluations == calls);
}

TEST_CASE("differences give the product, whatever the length of v") {
  constexpr Index n = 30;
  const Problem problem = coupled_quartic(banded_matrix(n, {0, 2}), Values(n), Values(n, 1.0));
  const Values x = random_values(n, 1);
  Values g(n);
  problem.gradient(x, g);
  Workbench bench(n);
  const Box box(bench.context);
  DifferenceOperator differences(bench.context, box);
  differences.set(problem.gradient, x, g);
  const double size = GENERATE(0.0, 1e-50, 1.0, 1e50);
  Values v = random_values(n, 2);
  for (double& entry : v) entry *= size;
  Values expected(n);
  problem.hessian_product(x, v, expected);
  CHECK(relative_error(product_of(differences, v), expected) < 1e-6);
}

TEST_CASE("a probe that leaves the domain is tried on the other side, and then shorter") {
  const double above = GENERATE(1.0, 1e-9);  // the domain reaches this far, and 1e-10 below
  bool has_edges = false;                    // not while the step is chosen
  const DifferenceOperator::Gradient gradient = [&](ConstVector x, Vector g) {
    g[0] = has_edges && (x[0] < -1e-10 || x[0] > above) ? NAN : 3 * x[0];
  };
  const Values zero{0};
  Workbench bench(1);
  const Box box(bench.context);
  DifferenceOperator differences(bench.context, box);
  differences.set(gradient, zero, zero);
  has_edges = true;
  bench.context.monitor.counts = {};
  CHECK(product_of(differences, {-1})[0] == Approx(-3));
  CHECK(bench.context.monitor.counts.gradient_evaluations == (above == 1 ? 2 : 3));
}

TEST_CASE("the limited-memory matrices are the dense updates of their last pairs") {
  constexpr Index n = 9;
  constexpr Index memory = 3;
  const Hessian kind = GENERATE(Hessian::lbfgs, Hessian::sr1);
  const Problem problem = coupled_quartic(second_difference(n, 0.5), Values(n), Values(n, 0.2));
  Workbench bench(n);
  QuasiNewton b(bench.context);
  b.reset(kind, n, memory);
  std::vector<Values> s;
  std::vector<Values> y;
  Values last_x;
  Values last_g;
  for (unsigned k = 0; k < 9; ++k) {
    const Values x = random_values(n, k);
    Values g(n);
    problem.gradient(x, g);
    b.move_to(x, g, plain_norm(g));
    if (k > 0) {
      for (Index i = 0; i < n; ++i) last_x[i] = x[i] - last_x[i];
      for (Index i = 0; i < n; ++i) last_g[i] = g[i] - last_g[i];
      s.push_back(last_x);
      y.push_back(last_g);
    }
    last_x = x;
    last_g = g;
    if (k == 0 || k == 4 || k == 5) continue;  // so that W'W must also catch up on several pairs

    const Index first = std::max<Index>(std::ssize(s) - memory, 0);
    double gamma = 0;
    for (Index j = first; j < std::ssize(s); ++j) {
      const double ratio = plain_dot(y[j], y[j]) / plain_dot(s[j], y[j]);
      gamma = kind == Hessian::lbfgs ? ratio : std::max(gamma, 2 * ratio);
    }
    LowerTriplets dense{n};
    const auto add_outer = [&](const Values& u, double divisor) {
      for (Index i = 0; i < n; ++i) {
        for (Index j = 0; j <= i; ++j) dense.add(i, j, u[i] * u[j] / divisor);
      }
    };
    for (Index i = 0; i < n; ++i) dense.add(i, i, gamma);
    for (Index j = first; j < std::ssize(s); ++j) {
      Values u = dense.times(s[j]);
      if (kind == Hessian::lbfgs) add_outer(y[j], plain_dot(s[j], y[j]));
      for (Index i = 0; i < n && kind == Hessian::sr1; ++i) u[i] -= y[j][i];
      add_outer(u, -plain_dot(s[j], u));
    }
    const Values v = random_values(n, 99);
    CHECK(relative_error(product_of(b, v), dense.times(v)) < 1e-10);
    if (kind == Hessian::sr1) continue;
    Values z(n);
    const double product = b.solve(v, z);
    CHECK(relative_error(z, dense.solve(0, v)) < 1e-10);
    CHECK(product == Approx(plain_dot(v, z)));
  }
}

TEST_CASE("lbfgs is its own preconditioner, so that a step takes one solve") {
  Values x(200);
  const Summary summary = minimize(quartic(200), x, options_from("hessian=lbfgs"));
  CHECK(summary.converged());
  CHECK(summary.preconditioner == "lbfgs");
  constexpr Index of_certificate = 3;
  CHECK(summary.gradient_evaluations <= summary.iterations + 1 + of_certificate);

  Values y(200);
  const Summary uncertified = minimize(quartic(200), y, options_from("hessian=lbfgs rtol=1e-6"));
  CHECK(uncertified.hessian_products == uncertified.iterations - uncertified.rejected_steps);
}

TEST_CASE("quasi-Newton solves reach a tolerance that f cannot resolve") {
  constexpr Index n = 300;
  const Problem problem =
      coupled_quartic(second_difference(n, 0.01), Values(n, 1.0), Values(n, 1e-3));
  const Options options =
      options_from(std::string("atol=1e-13 rtol=0 ") + GENERATE("hessian=lbfgs", "hessian=sr1"));
  Values x(n);
  const Summary summary = minimize(problem, x, options);
  CHECK(summary.converged());
  CHECK(summary.hessian == "fd");
  CHECK(gradient_norm(problem, x) <= 1e-13);
}

// Two threads that stand for ranks.
class TwoRanks {
 public:
  void sum(int rank, Vector values) {
    shares_[rank].assign(values.begin(), values.end());
    barrier_.arrive_and_wait();
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = shares_[0][i] + shares_[1][i];
    barrier_.arrive_and_wait();
    reductions += rank == 0 ? 1 : 0;
  }

  // The sum of one number from each rank, outside the count: a problem's own communication.
  double exchange(int rank, double value) {
    sum(rank, {&value, 1});
    reductions -= rank == 0 ? 1 : 0;
    return value;
  }

  template <class MakeProblem>
  std::array<Summary, 2> solve(const MakeProblem& make, std::array<Values, 2>& x,
                               const Options& options) {
    std::array<Summary, 2> summaries;
    const auto run = [&](int rank) {
      Problem problem = make(rank);
      problem.reduction = [this, rank](Vector values) { sum(rank, values); };
      summaries[rank] = minimize(problem, x[rank], options);
    };
    std::thread other(run, 1);
    run(0);
    other.join();
    return summaries;
  }

  std::atomic<Index> reductions{0};

 private:
  std::barrier<> barrier_{2};
  std::array<Values, 2> shares_;
};

TEST_CASE("differences work across ranks, with two reductions for each product") {
  constexpr Index n = 3000;
  const Index own = GENERATE(0, 1000);
  const double metric = GENERATE(0.0, 1e16);  // a user's M = metric I, which shortens every v
  TwoRanks ranks;
  Index costly_gradients = 0;  // those that follow more than two reductions
  const auto slice = [&](int rank) {
    Problem problem = separable(rank == 0 ? own : n - own, [=](Index i, double x) {
      return quartic_term(i + rank * own, n, x);
    });
    problem.gradient = [&, rank, inner = problem.gradient](ConstVector x, Vector g) {
      if (rank == 0 && ranks.reductions.exchange(0) > 2) ++costly_gradients;
      inner(x, g);
    };
    if (metric == 0) return problem;
    problem.preconditioner = [=](ConstVector, ConstVector r, Vector z) {
      for (std::size_t i = 0; i < r.size(); ++i) z[i] = r[i] / metric;
    };
    return problem;
  };
  std::array x{Values(own), Values(n - own)};
  const auto summaries = ranks.solve(slice, x, options_from("hessian=fd threads=1 rtol=1e-8"));
  const Summary& summary = summaries[0];
  CHECK(summary.converged());
  CHECK(summary.message == summaries[1].message);
  CHECK(relative_error(x[1], Values(n - own, 1.0)) < 1e-3);
  CHECK(summary.hessian_products > 6 * summary.iterations);
  CHECK(costly_gradients <= 4 * summary.iterations);
}

TEST_CASE("second-order finds a mode in which two like ranks differ") {
  // f = x y + (x^4 + y^4) / 4 with x on one rank and y on the other, from the saddle at 0.
  TwoRanks ranks;
  const auto slice = [&](int rank) {
    const auto other = [&ranks, rank](double own) { return ranks.exchange(rank, own) - own; };
    Problem problem;
    problem.objective = [=](ConstVector x) {
      return x[0] * other(x[0]) / 2 + std::pow(x[0], 4) / 4;
    };
    problem.gradient = [=](ConstVector x, Vector g) { g[0] = other(x[0]) + std::pow(x[0], 3); };
    return problem;
  };
  std::array x{Values{0}, Values{0}};
  const auto summaries = ranks.solve(slice, x, options_from("second-order=true threads=1"));
  CHECK(summaries[0].converged());
  CHECK(summaries[1].objective == Approx(-0.5));
}

}  // namespace
}  // namespace arcqk::test
