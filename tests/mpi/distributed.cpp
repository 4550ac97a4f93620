// Runs on three ranks.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstring>
#include <limits>
#include <thread>

#include "mpi/world.hpp"

namespace arcqk::test {
namespace {

// f = sum w_i cosh(x_i - 1), with weights from 1 to 100. Rank 0 owns 40 unknowns, rank 1 owns 60,
// and rank 2 none.
struct Slice {
  static constexpr Index total = 100;
  int rank = world().rank;
  Index first = rank == 0 ? 0 : 40;
  std::vector<double> x = std::vector<double>(rank == 0 ? 40 : rank == 1 ? 60 : 0, -1.0);
  Problem problem;
  Options options;
  Reduction sum = mpi_reduction(MPI_COMM_WORLD);
  Index reductions = 0;
  std::function<void(const char* callback, Vector result)> tamper = [](const char*, Vector) {};

  [[nodiscard]] double weight(Index i) const { return static_cast<double>(1 + first + i); }

  // The barrier stands for a halo exchange: it hangs unless all ranks are in a callback.
  void finish(const char* callback, Vector result) const {
    MPI_Barrier(MPI_COMM_WORLD);
    tamper(callback, result);
  }

  Slice() {
    options.atol = 1e-8;
    options.rtol = 0;
    problem.objective = [this](ConstVector at) {
      double f = 0;
      for (Index i = 0; i < std::ssize(at); ++i) f += weight(i) * std::cosh(at[i] - 1);
      finish("objective", {&f, 1});
      return f;
    };
    problem.gradient = [this](ConstVector at, Vector g) {
      for (Index i = 0; i < std::ssize(at); ++i) g[i] = weight(i) * std::sinh(at[i] - 1);
      finish("gradient", g);
    };
    problem.hessian_product = [this](ConstVector at, ConstVector v, Vector product) {
      for (Index i = 0; i < std::ssize(at); ++i) {
        product[i] = weight(i) * std::cosh(at[i] - 1) * v[i];
      }
      finish("hessian_product", product);
    };
    problem.reduction = [this](Vector values) {
      ++reductions;
      sum(values);
    };
  }

  // Does something in the `call`-th call of a callback, on one rank.
  void on_call(int culprit, const std::string& name, int call,
               const std::function<void(Vector)>& action) {
    if (rank != culprit) return;
    tamper = [=, calls = 0](const char* callback, Vector result) mutable {
      if (callback == name && ++calls == call) action(result);
    };
  }

  void check_agreement(const Summary& summary, Status expected) const {
    INFO("rank " << rank << ": " << summary.message);
    CHECK(summary.status == expected);
    CHECK(summary.n == total);
    CHECK(same_bits_on_all_ranks(summary.objective));
    CHECK(same_bits_on_all_ranks(summary.gradient_norm));
    CHECK(same_bits_on_all_ranks(summary.iterations));
    CHECK(same_bits_on_all_ranks(summary.hessian_products));
  }

  Summary ends_with(Status expected) {
    Summary summary = minimize(problem, x, options);
    check_agreement(summary, expected);
    return summary;
  }

  void check_minimiser() const {
    CHECK(std::all_of(x.begin(), x.end(), [](double value) { return std::abs(value - 1) < 1e-7; }));
  }
};

TEST_CASE_METHOD(Slice, "bounds on one rank alone are kept", "[bounds]") {
  options.set("hessian", GENERATE("products", "fd", "lbfgs", "sr1"));
  std::vector<double> upper(rank == 1 ? x.size() : 0, HUGE_VAL);
  for (std::size_t i = 0; i < upper.size(); i += 2) upper[i] = i % 4 == 0 ? -2 : 0.5;
  problem.upper_bounds = upper;
  CHECK(ends_with(Status::converged).active_bounds == 30);
  for (std::size_t i = 0; i < x.size(); ++i) {
    CHECK((rank == 1 && i % 2 == 0 ? x[i] == upper[i] : std::abs(x[i] - 1) < 1e-7));
  }
}

TEST_CASE_METHOD(Slice, "sums that depend on their order agree on all ranks", "[reduction]") {
  const Index length = GENERATE(1, 7, 100'000);
  const std::vector<double> terms{1e16, 1.0, -1e16};
  std::vector<double> values(length);
  for (Index i = 0; i < length; ++i) values[i] = terms[(i + rank) % 3];
  sum(values);
  const std::string_view bytes(reinterpret_cast<const char*>(values.data()), 8 * values.size());
  CHECK(same_bits_on_all_ranks(std::hash<std::string_view>()(bytes)));

  double count = rank + 1;
  sum({&count, 1});
  CHECK(count == 6);
}

TEST_CASE_METHOD(Slice, "the reduction refuses what MPI would abort on", "[reduction]") {
  CHECK_THROWS_AS(mpi_reduction(MPI_COMM_NULL), std::invalid_argument);

  int level = 0;
  MPI_Query_thread(&level);
  if (level != MPI_THREAD_FUNNELED) return;
  std::string message;
  std::thread([&] {
    try {
      sum({});
    } catch (const std::runtime_error& error) {
      message = error.what();
    }
  }).join();
  CHECK_THAT(message, ContainsSubstring("only the thread that initialised MPI"));
}

TEST_CASE_METHOD(Slice, "each method that needs no matrix works across ranks", "[solves]") {
  const std::string settings =
      GENERATE("", "shift_mode=eager", "method=steihaug", "krylov=minres", "hessian=fd",
               "hessian=lbfgs", "hessian=sr1", "second_order=true", "preconditioner=diagonal");
  INFO(settings);
  options.parse(settings);
  if (options.preconditioner == Preconditioner::diagonal) {
    problem.hessian_diagonal = [this](ConstVector at, Vector diagonal) {
      for (Index i = 0; i < std::ssize(at); ++i) diagonal[i] = weight(i) * std::cosh(at[i] - 1);
    };
  }
  CHECK(ends_with(Status::converged).objective == Approx(5050));
  check_minimiser();
}

TEST_CASE_METHOD(Slice, "a Krylov iteration takes at most two reductions", "[solves]") {
  options.shift_mode = GENERATE(ShiftMode::lazy, ShiftMode::eager);
  options.preconditioner = Preconditioner::none;
  const int shifts = GENERATE(31, 500);
  for (int i = 0; i < shifts; ++i) options.shifts.push_back(std::pow(10, 30.0 * i / shifts - 15));

  // Two products in a row, with no other callback between them, are one Krylov iteration apart.
  Index most = 0;
  Index gaps = 0;
  std::optional<Index> at_last_product;
  tamper = [&](const char* callback, Vector) {
    if (std::strcmp(callback, "hessian_product") != 0) return at_last_product.reset();
    if (at_last_product) {
      most = std::max(most, reductions - *at_last_product);
      ++gaps;
    }
    at_last_product = reductions;
  };
  ends_with(Status::converged);
  CHECK(gaps > 20);
  CHECK(most <= 2);
}

TEST_CASE_METHOD(Slice, "the ranks agree on a stop that one of them sees", "[stops]") {
  const int culprit = GENERATE(1, 2);
  std::atomic<bool> flag = false;
  SECTION("its clock alone runs out") {
    if (rank == culprit) options.max_time = 0.05;
    on_call(culprit, "hessian_product", 5,
            [](Vector) { std::this_thread::sleep_for(std::chrono::milliseconds(60)); });
    ends_with(Status::time_limit);
  }
  SECTION("its callback asks") {
    options.on_iteration = [&](const Iteration& iteration) {
      return rank == culprit && iteration.iterations == 2 ? Action::stop : Action::proceed;
    };
    CHECK(ends_with(Status::stopped).iterations == 2);
  }
  SECTION("its flag is raised") {
    options.interrupt = &flag;
    on_call(culprit, "hessian_product", 5, [&](Vector) { flag = true; });
    ends_with(Status::interrupted);
  }
}

TEST_CASE_METHOD(Slice, "a NaN on one rank is a NaN for all", "[faults]") {
  const std::string callback = GENERATE("objective", "gradient", "hessian_product");
  const int call = GENERATE(1, 3);
  INFO(callback << ", call " << call);
  on_call(1, callback, call,
          [](Vector result) { result[0] = std::numeric_limits<double>::quiet_NaN(); });
  if (callback != "hessian_product" && call > 1) {
    CHECK(ends_with(Status::converged).rejected_steps >= 1);
  } else if (callback != "objective") {
    ends_with(Status::converged);  // from a point beside the first
  } else {
    CHECK_THAT(ends_with(Status::non_finite).message, ContainsSubstring(callback.substr(1, 6)));
  }
}

TEST_CASE_METHOD(Slice, "an exception on one rank ends the solve on all", "[faults]") {
  const std::string callback =
      GENERATE("objective", "gradient", "hessian_product", "prepare", "on_iteration");
  const int call = GENERATE(1, 3);
  const int culprit = GENERATE(0, 2);
  INFO(callback << ", call " << call << ", on rank " << culprit);
  on_call(culprit, callback, call, [](Vector) { throw Mishap(); });
  problem.prepare = [this](ConstVector) { finish("prepare", {}); };
  options.on_iteration = [this](const Iteration&) {
    tamper("on_iteration", {});
    return Action::proceed;
  };

  Solver solver(options);
  if (rank == culprit) {
    CHECK_THROWS_AS(solver.minimize(problem, x), Mishap);
  } else {
    CHECK_THROWS_WITH(solver.minimize(problem, x), ContainsSubstring("rank"));
  }
  CHECK(same_bits_on_all_ranks(reductions));
  check_agreement(solver.minimize(problem, x), Status::converged);
  check_minimiser();
}

TEST_CASE_METHOD(Slice, "what cannot work across ranks is refused by name", "[refusals]") {
  const auto [name, value] =
      GENERATE(table<std::string, std::string>({{"method", "arcq"},

                                                {"preconditioner", "cholesky"},
                                                {"preconditioner", "banded"}}));
  options.set(name, value);
  CHECK_THROWS_AS(minimize(problem, x, options), std::invalid_argument);
  CHECK_THROWS_WITH(minimize(problem, x, options), ContainsSubstring(value));
}

TEST_CASE_METHOD(Slice, "a bad argument on one rank leaves no other waiting", "[refusals]") {
  if (rank == 1) problem.gradient = nullptr;
  CHECK_THROWS(minimize(problem, x, options));
  CHECK(same_bits_on_all_ranks(reductions));
}

TEST_CASE_METHOD(Slice, "options that differ between ranks are refused on all", "[refusals]") {
  options.threads = 1 + rank;
  if (rank == 1) options.atol = 1e-3;
  CHECK_THROWS_WITH(minimize(problem, x, options), ContainsSubstring("option atol differs"));
  CHECK(same_bits_on_all_ranks(reductions));
}

TEST_CASE_METHOD(Slice, "progress comes on all ranks at once, and may throw", "[faults]") {
  const bool throws = GENERATE(false, true);
  on_call(1, "hessian_product", 2,
          [](Vector) { std::this_thread::sleep_for(std::chrono::milliseconds(120)); });
  int reports = 0;
  options.on_progress = [&](const Progress&) {
    ++reports;
    MPI_Barrier(MPI_COMM_WORLD);
    if (throws && rank == 2) throw Mishap();
  };
  if (!throws) {
    ends_with(Status::converged);
  } else if (rank == 2) {
    CHECK_THROWS_AS(minimize(problem, x, options), Mishap);
  } else {
    CHECK_THROWS_WITH(minimize(problem, x, options), ContainsSubstring("rank"));
  }
  CHECK(reports > 0);
  CHECK(same_bits_on_all_ranks(reductions));
}

TEST_CASE_METHOD(Slice, "least squares and shifted systems work across ranks", "[linear]") {
  const auto scale = [this](ConstVector v, Vector product) {
    for (Index i = 0; i < std::ssize(v); ++i) product[i] = weight(i) * v[i];
  };
  SECTION("residuals w_i (x_i - 1)") {
    LeastSquaresProblem fit;
    fit.residual_count = std::ssize(x);
    fit.residuals = [&](ConstVector at, Vector residuals) {
      for (Index i = 0; i < std::ssize(at); ++i) residuals[i] = weight(i) * (at[i] - 1);
    };
    fit.jacobian_product = [&](ConstVector, ConstVector v, Vector product) { scale(v, product); };
    fit.jacobian_transpose_product = fit.jacobian_product;
    fit.reduction = sum;
    check_agreement(minimize(fit, x, options), Status::converged);
    check_minimiser();
  }
  SECTION("(diag(w) + lambda I) x = b") {
    const LinearOperator a{std::ssize(x), std::ssize(x), scale, {}, sum};
    const std::vector<double> shifts{10, 0.5};
    ShiftedSolver solver(System::symmetric, a, x, shifts, options);
    for (const ShiftResult& result : solver.solve_all()) {
      CHECK(result.status == ShiftStatus::converged);
      CHECK(same_bits_on_all_ranks(result.residual_norm));
      for (Index i = 0; i < std::ssize(result.x); ++i) {
        CHECK(result.x[i] == Approx(x[i] / (weight(i) + result.shift)));
      }
    }
  }
}

}  // namespace
}  // namespace arcqk::test
