// A host program with threads of its own. Usage: test_threads CASE BACKEND
#include <omp.h>
#include <sched.h>
#include <sys/wait.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <unistd.h>

#include <arcqk/arcqk.hpp>

#include <atomic>
#include <cmath>
#include <filesystem>
#include <iostream>
#include <map>
#include <mutex>
#include <thread>

#include "parallel/cores.hpp"

namespace {

using namespace arcqk;
using Values = std::vector<double>;

constexpr Index long_enough = 200'000;  // for loops to be split

void require(bool condition, const std::string& claim) {
  if (!condition) throw std::runtime_error("not true: " + claim);
}

// Q(n) = sum of (i / n) (x_i - 1)^2 + (x_i - 1)^4, evaluated on the solver's threads.
Problem quartic(Index n) {
  const auto weight = [n](Index i) { return static_cast<double>(i + 1) / static_cast<double>(n); };
  const auto each = [n](Vector out, const auto& entry) {
    parallel_for(
        n,
        [&](Index begin, Index end) {
          for (Index i = begin; i < end; ++i) out[i] = entry(i);
        },
        3);
  };
  Problem problem;
  problem.objective = [=](ConstVector x) {
    return parallel_sum(
        n,
        [&](Index begin, Index end) {
          double sum = 0;
          for (Index i = begin; i < end; ++i) {
            const double square = (x[i] - 1) * (x[i] - 1);
            sum += (weight(i) + square) * square;
          }
          return sum;
        },
        3);
  };
  problem.gradient = [=](ConstVector x, Vector g) {
    each(g, [&](Index i) { return (2 * weight(i) + 4 * (x[i] - 1) * (x[i] - 1)) * (x[i] - 1); });
  };
  problem.hessian_product = [=](ConstVector x, ConstVector v, Vector product) {
    each(product, [&](Index i) { return (2 * weight(i) + 12 * (x[i] - 1) * (x[i] - 1)) * v[i]; });
  };
  return problem;
}

Values solution(Index n, const Options& options) {
  Values x(n);
  const Summary summary = minimize(quartic(n), x, options);
  require(summary.converged(), summary.message);
  return x;
}

Index thread_count() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

// Lets TBB run eight threads on any machine.
tbb::global_control eight_threads() { return {tbb::global_control::max_allowed_parallelism, 8}; }

void same_bits(Options options) {
  const auto control = eight_threads();
  for (const Hessian hessian : {Hessian::products, Hessian::lbfgs}) {
    const Index n = hessian == Hessian::products ? 1'000'003 : long_enough;
    options.hessian = hessian;
    options.threads = 1;
    const Values serial = solution(n, options);
    for (const int threads : {2, 3, 8}) {
      options.threads = threads;
      require(solution(n, options) == serial, std::to_string(threads) + " threads give one's bits");
    }
  }
  require(thread_count() > 1, "threads were used");
}

void small_solves(Options options) {
  options.threads = 8;
  const Index before = thread_count();
  for (int i = 0; i < 10'000; ++i) solution(8, options);
  require(thread_count() == before, "no thread was started");
}

void exception(Options options) {
  struct Thrown {};
  const auto control = eight_threads();
  options.threads = 3;
  Values accepted;
  options.on_iteration = [&](const Iteration& iteration) {
    accepted.assign(iteration.x.begin(), iteration.x.end());
    return Action::proceed;
  };
  Solver solver(options);
  const Problem sound = quartic(long_enough);
  Values expected(long_enough);
  solver.minimize(sound, expected);

  for (const Index thrower : {Index{0}, long_enough - 1}) {
    Problem problem = sound;
    problem.prepare = [&](ConstVector x) {
      parallel_for(
          long_enough,
          [&](Index begin, Index end) {
            if (x[0] != 0 && begin <= thrower && thrower < end) throw Thrown();
          },
          3);
    };
    Values x(long_enough);
    try {
      solver.minimize(problem, x);
      require(false, "the exception reaches the caller");
    } catch (const Thrown&) {
      require(x == accepted && x[0] != 0, "x is the last accepted point");
    }
  }
  Values x(long_enough);
  solver.minimize(sound, x);
  require(x == expected, "the solver is as new");
}

// Eight solves at once. `loop(task)` calls task(0) to task(7) on up to eight threads.
template <class Loop>
void host_solves(Options options, const Loop& loop) {
  const auto settings = [] {
    return std::array<Index, 4>{
        omp_get_max_threads(), omp_get_dynamic(), omp_get_max_active_levels(),
        static_cast<Index>(
            tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism))};
  };
  const auto control = eight_threads();
  const auto before = settings();
  options.threads = 1;
  Values expected(long_enough);
  const Index last = minimize(quartic(long_enough), expected, options).iterations;

  options.threads = 4;
  std::mutex mutex;
  Index most_threads = 0;
  bool one_has_ended = false;  // and left OpenMP's team asleep, beside the one that takes over
  options.on_iteration = [&](const Iteration& iteration) {
    const std::lock_guard lock(mutex);
    if (!one_has_ended) most_threads = std::max(most_threads, thread_count());
    one_has_ended |= iteration.iterations == last;
    return Action::proceed;
  };
  // The runtimes order a fork and a join themselves, but ThreadSanitizer cannot see into them.
  std::atomic<int> right{0};
  right.store(0);
  loop([&](int) {
    if (right.load() >= 0 && solution(long_enough, options) == expected) ++right;
  });
  require(right == 8, "all eight answers are right");
  require(settings() == before, "the host's settings are unchanged");
  // The host's eight, the main thread, a sanitizer's own, and TBB's seven workers or one OpenMP
  // team. TBB may start workers for one arena before it has heard that another is done with its
  // three, which is allowed for twice. Four threads for each solve would be 32.
  require(most_threads <= 8 + 2 + 7 + 2 * 3, std::to_string(most_threads) + " threads are few");
}

void tbb_host(const Options& options) {
  host_solves(options, [](const auto& task) { tbb::parallel_for(0, 8, task); });
}

void openmp_host(const Options& options) {
  omp_set_max_active_levels(2);  // so that nested regions would really multiply
  host_solves(options, [](const auto& task) {
#pragma omp parallel for num_threads(8)
    for (int i = 0; i < 8; ++i) task(i);
  });
}

void thread_host(const Options& options) {
  host_solves(options, [](const auto& task) {
    std::vector<std::thread> threads(8);
    for (int i = 0; i < 8; ++i) threads[i] = std::thread(task, i);
    for (std::thread& thread : threads) thread.join();
  });
}

// The parent's pool has run, and its threads are missing in the child.
void forked(Options options) {
  options.threads = 2;
  const Values expected = solution(long_enough, options);
  const pid_t child = fork();
  if (child == 0) {
    alarm(200);
    _exit(solution(long_enough, options) == expected ? 0 : 1);
  }
  int status = -1;
  require(child > 0 && waitpid(child, &status, 0) == child && status == 0, "the child finishes");
}

void host_team(const Options& options) {
  omp_set_num_threads(5);
  Values x(8);
  require(minimize(quartic(8), x, options).threads == 5, "the default is the host's team");
}

void nested_count(const Options& options) {
  Values x(8);
  require(minimize(quartic(8), x, options).threads == 2, "OMP_NUM_THREADS=2,1 means 2");
}

void bound_workers(Options options) {
  if (omp_get_num_places() < 2) {
    std::cout << "TEST SKIPPED: one core\n";
    return;
  }
  cpu_set_t before;
  sched_getaffinity(0, sizeof before, &before);
  options.threads = 2;
  solution(long_enough, options);

  cpu_set_t after;
  sched_getaffinity(0, sizeof after, &after);
  require(CPU_EQUAL(&before, &after), "the calling thread keeps its binding");
  bool elsewhere = false;
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    cpu_set_t cores;
    if (sched_getaffinity(std::stoi(task.path().filename()), sizeof cores, &cores) != 0) continue;
    CPU_OR(&cores, &cores, &after);
    elsewhere |= !CPU_EQUAL(&cores, &after);
  }
  require(elsewhere, "a worker may run on another core than the calling thread");
}

// tests/parallel has the reading of a quota, on made-up cgroups.
void cores(const Options& options) {
  const auto threads = [&] {
    Values x(8);
    return minimize(quartic(8), x, options).threads;
  };
  cpu_set_t mask;
  sched_getaffinity(0, sizeof mask, &mask);
  const int allowed = CPU_COUNT(&mask);
  require(threads() == std::min(allowed, cgroup_quota("/").value_or(allowed)),
          "the default is the affinity mask, capped by the quota");
  CPU_ZERO(&mask);
  CPU_SET(sched_getcpu(), &mask);
  require(sched_setaffinity(0, sizeof mask, &mask) == 0 && threads() == 1,
          "a narrower mask counts");
}

}  // namespace

// The library starts no thread itself, and OpenMP never joins a team that a TBB worker has led.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" const char* __tsan_default_options() { return "report_thread_leaks=0"; }

int main(int count, char** arguments) {
  const std::map<std::string, std::function<void(const Options&)>> cases{
      {"same-bits", same_bits},   {"small-solves", small_solves}, {"exception", exception},
      {"tbb-host", tbb_host},     {"openmp-host", openmp_host},   {"thread-host", thread_host},
      {"fork", forked},           {"nested-count", nested_count}, {"bound-workers", bound_workers},
      {"available-cores", cores}, {"host-team", host_team}};
  try {
    require(count == 3 && cases.contains(arguments[1]), "the arguments are a case and a backend");
    Options options;
    options.set("backend", arguments[2]);
    options.rtol = 0.01;  // a few iterations show as much as many
    cases.at(arguments[1])(options);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
