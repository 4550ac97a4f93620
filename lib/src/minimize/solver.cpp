#include <arcqk/formulas.hpp>
#include <arcqk/solver.hpp>

#include "base/at_exit.hpp"
#include "formulas/answer.hpp"
#include "minimize/admission.hpp"
#include "minimize/message.hpp"
#include "minimize/outer_loop.hpp"
#include "minimize/sum_limits.hpp"
#include "minimize/travel.hpp"
#include "models/fit.hpp"
#include "models/smooth_hessian.hpp"
#include "options/agreement.hpp"
#include "options/option_names.hpp"
#include "options/option_table.hpp"
#include "pool/pool.hpp"

namespace arcqk {

struct Solver::State {
  struct SmoothParts {
    SmoothParts(Context& context, const Options& options, const Box& box)
        : function(context, box), hessian(context, options, box, function) {}

    SmoothFunction function;
    SmoothHessian hessian;
  };

  explicit State(Options given) : options(std::move(given)), context(options) {}

  // Each makes its parts when first needed, and keeps them. Returns the source of Hessians.
  HessianSource& take(const Problem& problem, Index n) {
    if (!smooth) smooth.emplace(context, options, objective.box());
    smooth->hessian.take(problem, n);
    smooth->function.begin(problem, n);
    objective.begin(smooth->function, problem.lower_bounds, problem.upper_bounds, n,
                    &problem.step_limit);
    return smooth->hessian;
  }

  HessianSource& take(const LeastSquaresProblem& problem, Index n) {
    if (!fit) fit.emplace(context, options, objective.box());
    fit->take(problem, n);
    objective.begin(*fit, problem.lower_bounds, problem.upper_bounds, n, &problem.step_limit);
    return *fit;
  }

  // Ranks must keep in step around on_iteration, so all have one if any has.
  void meet_ranks(const Reduction& reduction, Index n) {
    Communicator& ranks = context.communicator;
    ranks.start(reduction);
    checked_product(n, sizeof(double));
    ranks.count_unknowns(n);
    require_same_on_all_ranks(ranks, options);
    if (ranks.any(options.on_iteration != nullptr) && !options.on_iteration)
      options.on_iteration = [](const Iteration&) { return Action::proceed; };
  }

  // All ranks call pooled(problem) if they can pool their cores, and else work(the source of
  // Hessians). Returns what has kept them from it, or null.
  template <class SomeProblem, class Pooled, class Work>
  const char* work_on(const SomeProblem& given, Index n, const WithoutTraps& traps,
                      const Pooled& pooled, const Work& work) {
    const std::optional<SomeProblem> copy = adjusted(given, traps);
    const SomeProblem& problem = copy ? *copy : given;
    const AtExit restore([this, was_watched = options.on_iteration != nullptr] {
      if (!was_watched) options.on_iteration = nullptr;
    });
    const char* obstacle = nullptr;
    try {
      meet_ranks(problem.reduction, n);
      require_one_rank(problem);
      try {
        if (pool.suits(problem)) return pooled(problem), nullptr;
      } catch (const CannotPool& failure) {
        obstacle = failure.reason;
        meet_ranks(problem.reduction, n);
        if (options.route == Route::pooled) refuse("route=pooled cannot be had, since ", obstacle);
      }
      explain_refusal(obstacle, [&] {
        work(*context.monitor.timed(&Times::setup, [&] { return &take(problem, n); }));
      });
    } catch (...) {
      context.communicator.announce_failure();
      throw;
    }
    return obstacle;
  }

  // What is refused before the first callback may have worked on pooled ranks.
  template <class Work>
  void explain_refusal(const char* obstacle, const Work& work) {
    try {
      work();
    } catch (const std::invalid_argument& refusal) {
      if (obstacle == nullptr || context.monitor.counts.objective_evaluations > 0) throw;
      refuse(refusal.what(), "; the ranks cannot pool their cores, since ", obstacle);
    }
  }

  // The solver of the whole problem, on the first of the pooled ranks.
  Solver& leader_with(const Helm& helm) {
    if (leader) leader->set_options(helm.options);
    Context& own = (leader ? *leader : leader.emplace(helm.options)).state_->context;
    own.executor.borrow(helm.cores);
    own.monitor.heed(helm.interrupt);
    return *leader;
  }

  template <class SomeProblem>
  void solve(const SomeProblem& given, Vector x, const WithoutTraps& traps, Summary& summary) {
    const auto pooled = [&](const SomeProblem& problem) {
      summary = pool.minimize<SomeProblem>(
          problem, x, [&](const Helm& helm, const SomeProblem& whole, Vector all) {
            return leader_with(helm).minimize(whole, all);
          });
    };
    const char* obstacle = work_on(given, length(x), traps, pooled, [&](HessianSource& source) {
      loop.run(source, x, summary);
      summary.n = context.communicator.unknowns();
      summary.threads = context.executor.threads();
      summary.backend = name_of(options.backend);
      summary.simd = context.kernels.name;
      summary.route = given.reduction ? name_of(Route::distributed) : "single";
    });
    if (obstacle == nullptr) return;
    append(summary.route, ", since ", obstacle);
    append(summary.message, " The ranks could not pool their cores, since ", obstacle, ".");
  }

  Mode lowest_mode(const Problem& given, ConstVector x, ConstVector masses) {
    Mode mode;
    const auto pooled = [&](const Problem& problem) {
      check_masses(masses, length(x));
      mode = pool.lowest_mode(problem, x, masses, [&](const Helm& helm, const auto&... whole) {
        return leader_with(helm).lowest_mode(whole...);
      });
    };
    exclusively([&](const WithoutTraps& traps) {
      work_on(given, length(x), traps, pooled, [&](HessianSource& source) {
        check_masses(masses, length(x));
        mode = loop.find_lowest_mode(source, x, masses);
      });
    });
    return mode;
  }

  Problem problem_of(Energy& energy, ConstVector x) const { return energy.problem(x, options); }
  static LeastSquaresProblem problem_of(Residuals& residuals, ConstVector x) {
    return residuals.problem(x);
  }

  // Solves the ordinary problem in the free entries of x, and keeps the whole of x up to date.
  template <std::derived_from<SumOfTerms> Sum>
  void solve(Sum& sum, Vector x, const WithoutTraps& traps, Summary& summary) {
    sum.require_idle();
    auto problem = context.monitor.timed(&Times::setup, [&] { return problem_of(sum, x); });
    const double start_norm = std::sqrt(dot(context, x, x));
    const SumLimits limits(sum, options.on_iteration || options.on_progress);
    std::vector<double> free = sum.fixed.empty() ? std::vector<double>() : sum.free_part(x);
    auto watch = std::exchange(options.on_iteration, nullptr);
    if (watch) {
      options.on_iteration = [&](Iteration now) {
        limits.write_free_part(now.x, x);
        now.x = x;
        return watch(now);
      };
    }
    {
      const AtExit finish([&] {
        options.on_iteration = std::move(watch);
        limits.write_free_part(free, x);
      });
      solve(problem, sum.fixed.empty() ? x : free, traps, summary);
    }
    limits.require_unchanged(sum);
    limits.count_in_whole(summary.runaways);
    if (summary.status == Status::non_finite) blame_formulas(summary, sum.find_fault(x));
    if constexpr (std::is_same_v<Sum, Energy>) {
      if (summary.converged()) answer.emplace(sum, std::move(problem), x, start_norm, summary);
    }
  }

  // Runs work(), with these options in place of the solver's. Only those may differ that are read
  // anew in each solve.
  template <class Work>
  auto with_options(Options changed, const Work& work) {
    std::swap(options, changed);
    const AtExit restore([&] { options = std::move(changed); });
    return work();
  }

  Summary minimize_with_travel(Energy& energy, Vector x) {
    require_idle();
    if (!travel::is_needed(energy, x)) return minimize(energy, x);
    answer.reset();
    const auto of_problem = [&](const Problem& problem, Vector y, const Options& own) {
      return with_options(own, [&] { return minimize(problem, y); });
    };
    const auto of_energy = [&](Vector y, const Options& own) {
      Summary summary = with_options(own, [&] { return minimize(energy, y); });
      if (travel::is_needed(energy, y)) answer.reset();
      return summary;
    };
    return travel::minimize(energy, x, options, {context, of_problem, of_energy});
  }

  void solve_hessian(const Problem& problem, ConstVector x, ConstVector b, Vector v) {
    Options warm = options;
    warm.warm_start = true;
    with_options(std::move(warm), [&] {
      meet_ranks({}, length(x));
      loop.solve_hessian(take(problem, length(x)), x, b, v);
    });
  }

  // Returns ask(the last answer, its solve with the Hessian).
  template <class Ask>
  std::vector<double> ask_answer(const Ask& ask) {
    std::vector<double> slopes;
    exclusively([&](const WithoutTraps& /*traps*/) {
      if (!answer)
        refuse("a sensitivity needs a solver whose last solve was an energy's, and converged");
      slopes = ask(*answer, [&](const auto&... arguments) { solve_hessian(arguments...); });
    });
    return slopes;
  }

  // Calls work(the host's traps), unless a callback of this solver's asks for it.
  template <class Work>
  void exclusively(const Work& work) {
    require_idle();
    is_solving = true;
    const AtExit finish([&] { is_solving = false; });
    const Context::Scope scope(context);
    context.monitor.start(options);
    work(scope.traps());
  }

  template <class Given>
  Summary minimize(Given& given, Vector x) {
    Summary summary;
    exclusively([&](const WithoutTraps& traps) {
      answer.reset();
      solve(given, x, traps, summary);
    });
    if (summary.route != name_of(Route::pooled)) context.monitor.write_times(summary);
    return summary;
  }

  void require_idle() const {
    if (is_solving) refuse("this solver is in use; a solve inside a callback needs one of its own");
  }

  bool is_solving = false;
  Options options;
  Context context;
  Objective objective{context, rules_of(options).eta_1, options.max_step};
  OuterLoop loop{context, options, objective};
  std::optional<SmoothParts> smooth;
  std::optional<Fit> fit;
  Pool pool{context, options};
  std::optional<Solver> leader;
  std::optional<formulas::Answer> answer;  // of the last solve, if that was an energy's success
};

Solver::Solver(const Options& options) : state_(std::make_unique<State>(options)) {}
Solver::~Solver() = default;
Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;

void Solver::set_options(const Options& options) {
  state_->require_idle();
  options.validate();
  // These options are read anew in each solve.
  constexpr std::array<std::string_view, 7> passing{
      "atol", "rtol", "gtol", "max-time", "max-iterations", "max-evaluations", "max-products"};
  const auto stays = [&](const OptionRow& row) {
    return std::ranges::count(passing, row.name) > 0 ||
           options.get(row.name) == state_->options.get(row.name);
  };
  if (!std::ranges::all_of(option_table(), stays)) {
    state_ = std::make_unique<State>(options);
  } else {
    state_->options = options;
  }
}

Summary Solver::minimize(const Problem& problem, Vector x) { return state_->minimize(problem, x); }

Summary Solver::minimize(const LeastSquaresProblem& problem, Vector x) {
  return state_->minimize(problem, x);
}

Summary Solver::minimize(Energy& energy, Vector x) {
  return state_->minimize_with_travel(energy, x);
}

Summary Solver::minimize(Residuals& residuals, Vector x) { return state_->minimize(residuals, x); }

Mode Solver::lowest_mode(const Problem& problem, ConstVector x, ConstVector masses) {
  return state_->lowest_mode(problem, x, masses);
}

Mode Solver::lowest_mode(Energy& energy, ConstVector x, ConstVector masses) {
  check_masses(masses, energy.size());
  Mode mode = lowest_mode(energy.problem(x, state_->options), energy.free_part(x),
                          masses.empty() ? std::vector<double>() : energy.free_part(masses));
  const std::vector<double> free = std::exchange(mode.vector, std::vector<double>(x.size()));
  energy.set_free_part(free, mode.vector);
  return mode;
}

std::vector<double> Solver::sensitivity(ConstVector weights, const Terms& terms, Index array) {
  return state_->ask_answer([&](formulas::Answer& answer, const auto& solve) {
    return answer.by_data(weights, terms, array, solve);
  });
}

std::vector<double> Solver::sensitivity(ConstVector weights) {
  return state_->ask_answer(
      [&](formulas::Answer& answer, const auto& solve) { return answer.by_fixed(weights, solve); });
}

std::vector<double> Solver::solve_hessian(Energy& energy, ConstVector x, ConstVector b) {
  std::vector<double> v;
  state_->exclusively([&](const WithoutTraps& /*traps*/) {
    v = formulas::solve_in_whole(
        energy, energy.problem(x, state_->options), x, b,
        [&](const auto&... arguments) { state_->solve_hessian(arguments...); });
  });
  return v;
}

Summary minimize(Energy& energy, Vector x, const Options& options) {
  return Solver(options).minimize(energy, x);
}

Summary minimize(Residuals& residuals, Vector x, const Options& options) {
  return Solver(options).minimize(residuals, x);
}

Summary minimize(const LeastSquaresProblem& problem, Vector x, const Options& options) {
  return Solver(options).minimize(problem, x);
}

Summary minimize(const Problem& problem, Vector x, const Options& options) {
  return Solver(options).minimize(problem, x);
}

}  // namespace arcqk
