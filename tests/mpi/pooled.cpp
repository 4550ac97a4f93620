// Runs on three ranks of one server.
#include <sched.h>
#include <sys/resource.h>

#include <csignal>
#include <filesystem>
#include <map>

#include "mpi/membrane.hpp"

namespace arcqk::test {
namespace {

Options parsed(const std::string& settings) {
  Options options = Options::built_in();
  options.parse(settings);
  return options;
}

// The same problem in slices, and whole on each rank.
struct Twins {
  explicit Twins(unsigned seed = 1, Form form = Form::rows, int side = 12,
                 MPI_Comm ranks = MPI_COMM_WORLD)
      : sliced(ranks, side, seed, form), whole(MPI_COMM_SELF, side, seed, form) {}

  // Calls solve(a membrane) for both, and expects the same bits.
  template <class Solve>
  Summary solve_alike(const Solve& solve) {
    const Summary expected = solve(whole);
    Summary summary = solve(sliced);
    CHECK(expected.converged());
    CHECK(summary.route == "pooled");
    CHECK(summary.message == expected.message);
    CHECK(summary.n == expected.n);
    CHECK(summary.objective == expected.objective);
    CHECK(summary.hessian_products == expected.hessian_products);
    CHECK(summary.hessian_evaluations == expected.hessian_evaluations);
    CHECK(summary.preconditioner == expected.preconditioner);
    CHECK(summary.active_bounds == expected.active_bounds);
    CHECK(sliced.cut.whole(sliced.x) == whole.x);
    return summary;
  }

  Membrane sliced;
  Membrane whole;
};

// Bounds on the first 50 unknowns. A rank that has none of those gives none.
template <class SomeProblem>
SomeProblem with_bounds(SomeProblem problem, const Cut& cut) {
  if (cut.first < 50) problem.upper_bounds = cut.slice([](int i) { return i < 50 ? 1 : HUGE_VAL; });
  return problem;
}

TEST_CASE("pooled ranks repeat the serial solve, however they give their rows", "[pooled]") {
  const Form form = GENERATE(Form::rows, Form::columns, Form::triplets, Form::lower_rows,
                             Form::changing, Form::pattern_alone);
  const unsigned seed = GENERATE(range(0U, 6U));
  INFO("form " << static_cast<int>(form) << ", seed " << seed);
  Twins(seed, form).solve_alike([&](Membrane& m) {
    return minimize(seed % 2 == 0 ? m.problem() : with_bounds(m.problem(), m.cut), m.x);
  });
  if (form == Form::lower_rows) return;
  Twins(seed, form).solve_alike([&](Membrane& m) {
    return minimize(seed % 2 == 0 ? m.fit() : with_bounds(m.fit(), m.cut), m.x);
  });
}

TEST_CASE("pooled ranks have every method and preconditioner", "[pooled]") {
  const std::string settings =
      GENERATE("method=arcq", "preconditioner=cholesky", "preconditioner=multigrid",
               "route=pooled hessian=products", "route=pooled hessian=lbfgs");
  INFO(settings);
  Twins(GENERATE(2U, 3U)).solve_alike([&](Membrane& m) {
    Problem problem = m.problem();
    problem.hessian_product = m.product();
    std::vector<double> modes = m.cut.slice([](int) { return 1; });
    for (const double entry : m.cut.slice([](int i) { return i % 12; })) modes.push_back(entry);
    problem.near_null_vectors = modes;
    return minimize(problem, m.x, parsed(settings));
  });
}

TEST_CASE("pooled ranks keep the problem's own preconditioner", "[pooled]") {
  const bool is_matrix = GENERATE(false, true);
  const Summary summary = Twins(4).solve_alike([&](Membrane& m) {
    Problem problem = with_bounds(m.problem(), m.cut);
    Membrane other = m;
    std::vector<double> diagonal;
    if (is_matrix) {
      problem.preconditioner_matrix = other.matrix_at_rest();
      return minimize(problem, m.x);
    }
    problem.prepare_preconditioner = [&](ConstVector x, ConstVector stiffness) {
      diagonal = m.cut.slice([&](int i) {
        return 4 + std::cosh(x[i - m.cut.first]) + std::min(stiffness[i - m.cut.first], 1e3);
      });
    };
    problem.preconditioner = [&](ConstVector, ConstVector r, Vector z) {
      std::ranges::transform(r, diagonal, z.begin(), std::divides());
    };
    return minimize(problem, m.x);
  });
  CHECK(summary.preconditioner == "user");
}

TEST_CASE("pooled ranks pass predicted slopes on", "[pooled]") {
  const bool begins_at_once = GENERATE(false, true);
  std::vector<std::string> calls;  // of the serial solve, and of the pooled one
  Twins(2).solve_alike([&](Membrane& m) {
    Problem problem = m.problem();
    std::string& seen = calls.emplace_back();
    problem.slopes.predict = [&](ConstVector from, ConstVector step, ConstVector x, double share,
                                 bool goes_on) {
      const double gap = m.cut.whole(x)[7] - m.cut.whole(from)[7] - m.cut.whole(step)[7];
      seen += std::to_string(share);
      seen += std::abs(gap) > 1e-12 ? "?" : goes_on ? "+" : "-";
      return m.cut.rank == 0 ? 1e3 : 0;
    };
    problem.slopes.hessian_values = [&](ConstVector x, Vector values) {
      seen += "H";
      problem.hessian_values(x, values);
    };
    problem.slopes.begins_at_once = begins_at_once;
    m.load = 300;
    return minimize(problem, m.x);
  });
  CHECK_THAT(calls[0], ContainsSubstring("+H"));
  CHECK(calls[1] == calls[0]);
}

TEST_CASE("pooled ranks make no reduction inside an inner solve", "[pooled]") {
  Membrane m(MPI_COMM_WORLD, 12, 1);
  Problem problem = m.problem();
  int reductions = 0;
  int most = 0;  // between two callbacks
  bool has_begun = false;
  problem.reduction = [&, sum = problem.reduction](Vector values) { ++reductions, sum(values); };
  m.on_call = [&](const std::string&) {
    most = std::max(most, std::exchange(has_begun, true) ? reductions : 0);
    reductions = 0;
  };
  CHECK(minimize(problem, m.x).hessian_products > 10);
  CHECK(most == 1);
}

TEST_CASE("a pooled fit keeps its blocks and groups", "[pooled]") {
  Twins(GENERATE(range(0U, 4U))).solve_alike([&](Membrane& m) {
    LeastSquaresProblem fit = m.fit();
    fit.block_sizes.assign(m.cut.count / 2, 2);
    fit.residual_group_sizes = {2};
    return minimize(fit, m.x, parsed("loss=soft-l1 preconditioner=block-diagonal"));
  });
}

TEST_CASE("a pooled solver starts warm, also on other ranks", "[pooled]") {
  MPI_Comm part = MPI_COMM_NULL;  // the first two ranks in reverse, and the third alone
  MPI_Comm_split(MPI_COMM_WORLD, world().rank / 2, -world().rank, &part);
  std::array solvers{Solver(parsed("warm-start")), Solver(parsed("warm-start"))};
  unsigned step = 0;
  for (MPI_Comm ranks : {MPI_COMM_WORLD, MPI_COMM_WORLD, part, MPI_COMM_WORLD}) {
    Twins twins(++step, Form::rows, 12, ranks);
    const bool has_led = step <= 2;  // later, the lead is with a rank that knows less
    const auto solve = [&](Membrane& m) {
      m.load = step;
      return solvers[&m == &twins.sliced ? 0 : 1].minimize(m.problem(), m.x);
    };
    if (has_led) {
      twins.solve_alike(solve);
    } else {
      CHECK(solve(twins.sliced).objective == Approx(solve(twins.whole).objective).epsilon(1e-12));
    }
  }
  MPI_Comm_free(&part);
}

TEST_CASE("pooled ranks find the lowest mode", "[pooled]") {
  Twins twins(2);
  const auto mode_of = [](Membrane& m) {
    return Solver().lowest_mode(m.problem(), m.x, m.cut.slice([](int i) { return 1 + i % 3; }));
  };
  const Mode expected = mode_of(twins.whole);
  const Mode mode = mode_of(twins.sliced);
  CHECK(mode.converged);
  CHECK(mode.eigenvalue == expected.eigenvalue);
  CHECK(twins.sliced.cut.whole(mode.vector) == expected.vector);
}

std::map<int, std::string> cores_of_threads() {
  std::map<int, std::string> all;
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    const int thread = std::stoi(task.path().filename());
    cpu_set_t mask{};
    sched_getaffinity(thread, sizeof mask, &mask);
    for (int core = 0; core < CPU_SETSIZE; ++core)
      all[thread] += CPU_ISSET(core, &mask) ? std::to_string(core) + " " : "";
  }
  return all;
}

// The launcher's binding is imitated before any thread has started, so this case runs alone.
TEST_CASE("bound ranks lend their cores, and get them back", "[cores]") {
  world();
  cpu_set_t mask{};
  sched_getaffinity(0, sizeof mask, &mask);
  std::vector<int> cores;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &mask)) cores.push_back(core);
  }
  CPU_ZERO(&mask);
  CPU_SET(cores[world().rank % cores.size()], &mask);
  sched_setaffinity(0, sizeof mask, &mask);
  const auto before = cores_of_threads();
  const std::string own = before.at(getpid());

  for (const char* backend : {"backend=tbb", "backend=openmp"}) {
    Options options = parsed(backend);
    options.threads = 1;
    std::map<int, std::string> during;
    options.on_iteration = [&](const Iteration&) {
      return during = cores_of_threads(), Action::proceed;
    };
    Solver solver(options);
    for (unsigned seed = 0; seed < 2; ++seed) {
      INFO(backend << ", solve " << seed);
      Membrane m(MPI_COMM_WORLD, 300, seed);
      const Summary summary = solver.minimize(m.problem(), m.x);
      CHECK(summary.converged());
      CHECK(summary.threads <= std::min(3, static_cast<int>(cores.size())));
      int lent = 0;
      for (const auto& [thread, now] : cores_of_threads()) {
        CHECK(now == (before.contains(thread) ? before.at(thread) : own));
        lent += during.contains(thread) && during.at(thread) != now ? 1 : 0;
      }
      CHECK(during.at(getpid()) == own);
      CHECK((lent > 0) == (world().rank == 0 && summary.threads > 1));
      if (cores.size() > 1 && !std::filesystem::exists("/sys/fs/cgroup/cpu.max"))
        CHECK(summary.threads > 1);
    }
  }
}

std::atomic<bool> has_signal = false;

TEST_CASE("a stop on any pooled rank ends all", "[ends]") {
  const bool is_culprit = world().rank == GENERATE(0, 2);
  Membrane m(MPI_COMM_WORLD, 12, 1);
  Options options;
  Status expected = Status::stopped;
  SECTION("its clock") {
    expected = Status::time_limit;
    if (is_culprit) options.max_time = 0;
  }
  SECTION("its callback, which the others lack") {
    if (is_culprit) {
      options.on_iteration = [&](const Iteration& now) {
        CHECK(std::ranges::equal(now.x, m.x));
        return now.iterations == 2 ? Action::stop : Action::proceed;
      };
    }
  }
  SECTION("a signal") {
    expected = Status::interrupted;
    has_signal = false;
    options.interrupt = &has_signal;
    std::signal(SIGUSR1, [](int) { has_signal = true; });
    m.on_call = [&](const std::string& name) {
      if (is_culprit && name == "matrix") std::raise(SIGUSR1);
    };
  }
  const Summary summary = minimize(m.problem(), m.x, options);
  CHECK(summary.route == "pooled");
  CHECK(summary.status == expected);
  CHECK(same_bits_on_all_ranks(summary.iterations));
}

TEST_CASE("an exception on any pooled rank ends all, at the last accepted point", "[ends]") {
  const std::string callback = GENERATE("objective", "gradient", "matrix", "on_iteration");
  const bool is_culprit = world().rank == GENERATE(0, 1);
  INFO(callback);
  Twins twins(1, GENERATE(Form::rows, Form::changing));
  std::vector<Solver> solvers;
  for (Membrane* m : {&twins.whole, &twins.sliced}) {
    const bool throws = is_culprit || m == &twins.whole;
    m->on_call = [&, throws, calls = 0](const std::string& name) mutable {
      if (throws && name == callback && ++calls == 3) throw Mishap();
    };
    Options options;
    options.on_iteration = [m](const Iteration&) {
      return m->on_call("on_iteration"), Action::proceed;
    };
    Solver& solver = solvers.emplace_back(options);
    if (throws) {
      CHECK_THROWS_AS(solver.minimize(m->problem(), m->x), Mishap);
    } else {
      CHECK_THROWS_WITH(solver.minimize(m->problem(), m->x), ContainsSubstring("another rank"));
    }
  }
  CHECK(twins.sliced.cut.whole(twins.sliced.x) == twins.whole.x);
  twins.solve_alike(
      [&](Membrane& m) { return solvers[&m == &twins.whole ? 0 : 1].minimize(m.problem(), m.x); });
}

TEST_CASE("slices that do not fit together are refused on all ranks", "[ends]") {
  Membrane m(MPI_COMM_WORLD, 12, 1);
  Problem problem = m.problem();
  const bool is_culprit = m.cut.count == std::ranges::max(m.cut.counts);
  std::string cause = "another rank";
  SECTION("a square pattern") {
    if (is_culprit) problem.hessian_pattern = SparsePattern::dense_rows(m.cut.count, m.cut.count);
    if (is_culprit) cause = "the columns of all ranks";
  }
  SECTION("a missing callback") {
    if (is_culprit) problem.gradient = nullptr;
    cause = "only 2 of the 3 ranks have gradient";
  }
  SECTION("bounds of another length") {
    if (is_culprit) problem.lower_bounds = std::vector<double>(m.cut.total);
    if (is_culprit) cause = "lower_bounds has 144 entries";
  }
  SECTION("what only the leader sees") {
    problem.hessian_values = [](ConstVector, Vector values) {
      std::iota(values.begin(), values.end(), 1);
    };
    cause = "not symmetric";
    CHECK_THROWS_AS(minimize(problem, m.x), std::invalid_argument);
  }
  CHECK_THROWS_WITH(minimize(problem, m.x), ContainsSubstring(cause));
}

// While it lives, this process may make no larger file, in memory or elsewhere.
class FileLimit {
 public:
  explicit FileLimit(rlim_t bytes) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit now{std::min(bytes, before_.rlim_cur), before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &now);
  }
  ~FileLimit() { setrlimit(RLIMIT_FSIZE, &before_); }

 private:
  rlimit before_{};
};

TEST_CASE("without shared memory the ranks take the other route, and say so", "[ends]") {
  const rlim_t bytes = GENERATE(0, 4000);  // the second serves all but the matrix
  Twins twins(1, Form::changing);
  Membrane& m = twins.sliced;
  const auto solve = [&](const std::string& settings) {
    Problem problem = m.problem();
    problem.hessian_product = m.product();
    const FileLimit limit(world().rank == 2 ? bytes : RLIM_INFINITY);
    return minimize(problem, m.x, parsed(settings));
  };
  CHECK_THROWS_WITH(solve("route=pooled"), ContainsSubstring("not enough shared memory"));
  CHECK_THROWS_WITH(solve("method=arcq"), ContainsSubstring("not enough shared memory"));
  const Summary summary = solve("");
  CHECK(summary.converged());
  CHECK(summary.hessian == "products");
  CHECK(summary.route == "distributed, since there is not enough shared memory");
  CHECK_THAT(summary.message, ContainsSubstring("could not pool their cores"));
  CHECK(summary.objective == Approx(minimize(twins.whole.problem(), twins.whole.x).objective));
  CHECK(solve("route=distributed").route == "distributed");
}

}  // namespace
}  // namespace arcqk::test
