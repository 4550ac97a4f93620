#include <arcqk/formulas.hpp>
#include <arcqk/solver.hpp>

#include "base/at_exit.hpp"
#include "minimize/message.hpp"
#include "minimize/outer_loop.hpp"
#include "models/fit.hpp"
#include "models/smooth_hessian.hpp"
#include "options/agreement.hpp"
#include "options/option_names.hpp"
#include "options/option_table.hpp"

namespace arcqk {
namespace {

// Turns the user's traps on again within the callbacks that compute f and its derivatives.
Problem& restore_traps(const WithoutTraps& traps, Problem& p) {
  traps.restore_in(p.objective), traps.restore_in(p.gradient),
      traps.restore_in(p.objective_and_gradient);
  traps.restore_in(p.hessian_product), traps.restore_in(p.hessian_values),
      traps.restore_in(p.prepare);
  traps.restore_in(p.hessian_matrix);
  return p;
}

LeastSquaresProblem& restore_traps(const WithoutTraps& traps, LeastSquaresProblem& p) {
  traps.restore_in(p.residuals), traps.restore_in(p.jacobian_values), traps.restore_in(p.prepare);
  traps.restore_in(p.jacobian_product), traps.restore_in(p.jacobian_transpose_product);
  traps.restore_in(p.jacobian_matrix);
  return p;
}

struct SmoothParts {
  SmoothParts(Context& context, const Options& options, const Box& box)
      : function(context, box), hessian(context, options, box, function) {}

  SmoothFunction function;
  SmoothHessian hessian;
};

// What a sum says of its unknowns when a solve begins. Callbacks can reach those members.
class Limits {
 public:
  Limits(const SumOfTerms& sum, bool has_callbacks) : fixed_(sum.fixed) {
    if (has_callbacks) bounds_ = bounds_of(sum);
  }

  void write_free_part(ConstVector part, Vector x) const {
    auto next = part.begin();
    for (Index i = 0; i < length(fixed_); ++i) x[i] = fixed_[i] ? x[i] : *next++;
  }

  void require_unchanged(const SumOfTerms& sum) const {
    if (fixed_ != sum.fixed || (bounds_ && *bounds_ != bounds_of(sum)))
      refuse("`fixed` or the bounds were changed while their formulas were being solved");
  }

 private:
  using Bounds = std::array<std::vector<double>, 2>;

  static Bounds bounds_of(const SumOfTerms& sum) {
    return {{{sum.lower_bounds.begin(), sum.lower_bounds.end()},
             {sum.upper_bounds.begin(), sum.upper_bounds.end()}}};
  }

  std::vector<bool> fixed_;
  std::optional<Bounds> bounds_;
};

}  // namespace

struct Solver::State {
  explicit State(Options given) : options(std::move(given)), context(options) {}

  // Each makes its parts when first needed, and keeps them. Returns the source of Hessians.
  HessianSource& take(const Problem& problem, Index n) {
    if (!smooth) smooth.emplace(context, options, objective.box());
    smooth->hessian.take(problem, n);
    smooth->function.begin(problem, n);
    objective.begin(smooth->function, problem.lower_bounds, problem.upper_bounds, n);
    return smooth->hessian;
  }

  HessianSource& take(const LeastSquaresProblem& problem, Index n) {
    if (!fit) fit.emplace(context, options, objective.box());
    fit->take(problem, n);
    objective.begin(*fit, problem.lower_bounds, problem.upper_bounds, n);
    return *fit;
  }

  template <class SomeProblem>
  void solve(const SomeProblem& given, Vector x, const WithoutTraps& traps, Summary& summary) {
    std::optional<SomeProblem> trapping;
    const SomeProblem& problem =
        traps.hides_any() ? restore_traps(traps, trapping.emplace(given)) : given;
    context.communicator.start(problem.reduction);
    try {
      checked_product(length(x), sizeof(double));
      context.communicator.count_unknowns(length(x));
      require_same_on_all_ranks(context.communicator, options);
      HessianSource* source =
          context.monitor.timed(&Times::setup, [&] { return &take(problem, length(x)); });
      loop.run(*source, x, summary);
    } catch (...) {
      context.communicator.announce_failure();
      throw;
    }
  }

  Problem problem_of(Energy& energy, ConstVector x) const { return energy.problem(x, options); }
  static LeastSquaresProblem problem_of(Residuals& residuals, ConstVector x) {
    return residuals.problem(x);
  }

  // Solves the ordinary problem in the free entries of x, and keeps the whole of x up to date.
  template <std::derived_from<SumOfTerms> Sum>
  void solve(Sum& sum, Vector x, const WithoutTraps& traps, Summary& summary) {
    sum.require_idle();
    const auto problem = context.monitor.timed(&Times::setup, [&] { return problem_of(sum, x); });
    const Limits limits(sum, options.on_iteration || options.on_progress);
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
    if (summary.status == Status::non_finite) blame_formulas(summary, sum.find_fault(x));
  }

  template <class Given>
  Summary minimize(Given& given, Vector x) {
    require_idle();
    is_solving = true;
    const AtExit finish([&] { is_solving = false; });
    const Context::Scope scope(context);
    context.monitor.start(options);
    Summary summary;
    solve(given, x, scope.traps(), summary);
    summary.n = context.communicator.unknowns();
    summary.threads = context.executor.threads();
    summary.backend = name_of(options.backend);
    summary.simd = context.kernels.name;
    context.monitor.write_times(summary);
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

Summary Solver::minimize(Energy& energy, Vector x) { return state_->minimize(energy, x); }

Summary Solver::minimize(Residuals& residuals, Vector x) { return state_->minimize(residuals, x); }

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
