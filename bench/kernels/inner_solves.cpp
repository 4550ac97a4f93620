// Inner solves of a set length: the cost of an iteration, of many shifts, and of resuming one.
#include <unistd.h>

#include <cmath>
#include <map>
#include <stdexcept>

#include "krylov/lanczos.hpp"
#include "krylov/shift_search.hpp"
#include "operand.hpp"

namespace arcqk::bench {
namespace {

// Small matrices get windows of thousands of vectors by default, which no solve would fill.
constexpr Index longest_window = 64;
constexpr int paper_shift_count = 31;

// The Lanczos process of a matrix, from its test vector.
struct Space : Operand {
  Space(const MatrixSource& source, int threads)
      : Operand(source, options_for(threads)), name(source.name), options(options_for(threads)) {
    context.monitor.start(options);
    context.communicator.count_unknowns(x.size());
    lanczos.set(hessian, nullptr, x, 1);
    window = plan_memory(std::nullopt, x.size(), longest_window, 2, 1, 1).window;
  }

  std::string name;
  Options options;
  MatrixOperator hessian{matrix, "matrix"};
  Lanczos lanczos{context};
  Index window = 0;
};

Space& space_of(const MatrixSource& source, int threads) {
  static LastMade<Space> last;
  return last.get(source.name + tag("threads", threads), source, threads);
}

// A solve whose best shift is lambda, which needs all of stop.most_steps; larger ones end sooner.
struct Task {
  double lambda;
  double alpha;
  InnerStop stop;
};

// lambda is 1e-4 of the matrix's size, or the first tenfold of that which is not indefinite.
Task plan_task(Space& space, Index steps) {
  Basis basis(space.context);
  basis.reserve(space.x.size(), 3);
  basis.start(space.lanczos);
  double size = std::numeric_limits<double>::min();
  while (basis.steps() < steps && !basis.is_exhausted()) {
    basis.extend();
    size = std::max(size, std::abs(basis.step(basis.steps() - 1).delta));
  }
  InnerStop stop{.most_steps = basis.steps()};
  for (double lambda = 1e-4 * size;; lambda *= 10) {
    ShiftSolve solve(Krylov::cg, lambda, basis, stop);
    solve.catch_up(basis);
    if (solve.state() == ShiftSolve::State::indefinite) continue;
    Recurrence recurrence(Krylov::cg, lambda, basis.beginning());
    stop.relative_residual = 1;
    for (Index j = 0; j < basis.steps(); ++j) {
      recurrence.advance(basis.step(j));
      stop.relative_residual = std::min(stop.relative_residual, 0.99 * recurrence.residual());
    }
    return {lambda, solve.norm() / lambda, stop};
  }
}

const Task& task_of(Space& space, Index steps) {
  static std::map<std::pair<std::string, Index>, Task> known;
  const std::pair key(space.name, steps);
  if (!known.contains(key)) known.emplace(key, plan_task(space, steps));
  return known.at(key);
}

// The baseline: the chosen shift, known in advance, with one column and no search.
class LoneSolve {
 public:
  LoneSolve(Space& space, const Task& task)
      : space_(space), task_(task), basis_(space.context), updater_(space.context) {
    basis_.reserve(space.x.size(), space.window);
    column_.reserve(space.x.size(), 1);
  }

  ConstVector run() {
    basis_.start(space_.lanczos);
    column_.start(Krylov::cg, task_.lambda, basis_);
    ShiftSolve solve(Krylov::cg, task_.lambda, basis_, task_.stop);
    while (solve.is_running()) {
      basis_.extend();
      solve.catch_up(basis_);
      if (!basis_.is_full() && solve.is_running()) continue;
      updater_.update(basis_,
                      std::array{ColumnUpdate{&column_, solve.steps(), solve.is_running()}});
      basis_.mark_consumed();
    }
    return column_.x();
  }

 private:
  Space& space_;
  Task task_;
  Basis basis_;
  ColumnUpdater updater_;
  Column column_;
};

// The solver's own search, on `count` shifts that span the paper's 30 decades around the best one.
class SearchSolve {
 public:
  SearchSolve(Space& space, const Task& task, ShiftMode mode, int count)
      : space_(space),
        task_(task),
        shifts_(grid(task.lambda, count)),
        search_(space.context, {.mode = mode,
                                .shifts = shifts_,
                                .subdivisions = space.options.shift_subdivisions,
                                .memory_budget = std::nullopt}) {
    search_.reserve(space.x.size(), Krylov::cg, longest_window);
  }

  ConstVector run() {
    search_.start(space_.lanczos, Krylov::cg);
    return form(search_.choose(task_.alpha, task_.stop));
  }

  ConstVector resume(double shrink) { return form(search_.resume(task_.alpha / shrink)); }

 private:
  static std::vector<double> grid(double middle, int count) {
    std::vector<double> shifts;
    for (int k = -count / 2; k < count - count / 2; ++k) {
      shifts.push_back(middle * std::pow(10.0, 30.0 * k / std::max(count - 1, 1)));
    }
    return shifts;
  }

  ConstVector form(const ShiftSolve* chosen) {
    if (chosen == nullptr) throw std::runtime_error("no shift is large enough");
    return search_.form();
  }

  Space& space_;
  Task task_;
  std::vector<double> shifts_;
  ShiftSearch search_;
};

void report_counts(benchmark::State& state, const Counts& counts) {
  state.counters["products"] = static_cast<double>(counts.hessian_products);
  state.counters["replayed"] = static_cast<double>(counts.products_replayed);
  state.counters["columns"] = static_cast<double>(counts.columns_formed);
}

// The step's length is reported so that the modes can be seen to agree.
template <class Solve>
double time_inner_solve(benchmark::State& state, Space& space, Solve solve) {
  space.context.monitor.counts = {};
  state.counters["step_norm"] = norm(space.context, solve.run());  // also touches the memory
  report_counts(state, space.context.monitor.counts);
  return time_loop(state, [&] { solve.run(); });
}

// A step reads the matrix, reads two vectors and writes one; where it takes two passes, it moves
// three more. Forming the solution reads one more.
double step_bytes(Space& space) {
  const Index vectors = space.matrix.layout().one_pass() != nullptr ? 4 : 7;
  return static_cast<double>(space.matrix.layout().product_bytes() + 8 * vectors * space.x.size());
}

void time_iteration(benchmark::State& state, Space& space, bool in_floats, int threads) {
  const Task& task = task_of(space, timed_krylov_iterations);
  if (in_floats) {
    const auto largest = space.matrix.layout().round_to_floats();
    if (!largest) throw std::runtime_error("floats do not apply");
    space.lanczos.set(space.hessian, nullptr, space.x, 1, largest);
  }
  const double seconds =
      time_inner_solve(state, space, SearchSolve(space, task, ShiftMode::lazy, paper_shift_count));
  space.lanczos.set(space.hessian, nullptr, space.x, 1);
  const double bytes = step_bytes(space) / (in_floats ? 2 : 1);
  report_bandwidth(state, state.counters["products"] * bytes, seconds, threads);
}

// Eager mode keeps two vectors for each shift; they may take a quarter of the memory.
bool eager_fits(Index n, int count) {
  return 16 * n * count <= sysconf(_SC_PHYS_PAGES) / 4 * sysconf(_SC_PAGESIZE);
}

void add_solves_of_length(const Settings& settings, const MatrixSource& source, int windows,
                          int threads) {
  const std::string prefix =
      tag("matrix", source.name) + tag("length", windows == 1 ? "1-window" : "4-windows");
  const auto with_task = [=](const auto& body) {
    return [=](benchmark::State& state) {
      Space& space = space_of(source, threads);
      body(state, space, task_of(space, windows * (space.window - 1)));
    };
  };
  const auto shifts_name = [&](const char* mode, int count) {
    return "shifts" + prefix + tag("mode", mode) + tag("count", count) + tag("threads", threads);
  };

  add(shifts_name("alone", 1), with_task([](auto& state, Space& space, const Task& task) {
        time_inner_solve(state, space, LoneSolve(space, task));
      }));
  for (const ShiftMode mode : {ShiftMode::lazy, ShiftMode::eager}) {
    for (const int count : settings.shift_counts) {
      if (mode == ShiftMode::eager && !eager_fits(source.n, count)) continue;
      add(shifts_name(mode == ShiftMode::lazy ? "lazy" : "eager", count),
          with_task([=](auto& state, Space& space, const Task& task) {
            time_inner_solve(state, space, SearchSolve(space, task, mode, count));
          }));
    }
  }
  // One rejection divides alpha by about 10; a million goes beyond the columns that were kept.
  for (const Index shrink : {10, 1'000'000}) {
    const auto body = with_task([=](auto& state, Space& space, const Task& task) {
      SearchSolve solve(space, task, ShiftMode::lazy, paper_shift_count);
      solve.run();
      solve.resume(static_cast<double>(shrink));
      for ([[maybe_unused]] auto iteration : state) {
        solve.run();
        space.context.monitor.counts = {};
        state.SetIterationTime(seconds_of([&] { solve.resume(static_cast<double>(shrink)); }));
      }
      report_counts(state, space.context.monitor.counts);
    });
    add("resume" + prefix + tag("shrink", shrink) + tag("threads", threads), body, Timing::manual)
        ->Iterations(2);
  }
}

}  // namespace

void add_iterations(const Settings& settings) {
  for (const MatrixSource& source : iteration_sources(settings)) {
    for (const int threads : settings.threads) {
      for (const bool in_floats : {false, true}) {
        if (in_floats && !source.is_stencil) continue;
        add("iteration" + tag("matrix", source.name) +
                tag("storage", in_floats ? "floats" : "doubles") + tag("threads", threads),
            [=](benchmark::State& state) {
              time_iteration(state, space_of(source, threads), in_floats, threads);
            });
      }
    }
  }
}

void add_shifts(const Settings& settings) {
  for (const MatrixSource& source : settings.sources({7}, {32, 100})) {
    for (const int threads : settings.threads) {
      for (const int windows : {1, 4}) add_solves_of_length(settings, source, windows, threads);
    }
  }
}

}  // namespace arcqk::bench
