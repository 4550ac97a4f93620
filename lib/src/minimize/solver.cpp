#include <arcqk/formulas.hpp>
#include <arcqk/solver.hpp>

#include "base/at_exit.hpp"
#include "minimize/outer_loop.hpp"
#include "models/least_squares_model.hpp"
#include "models/smooth_model.hpp"
#include "options/agreement.hpp"
#include "options/option_names.hpp"
#include "options/option_table.hpp"
#include "steps/arcq_method.hpp"
#include "steps/arcqk_method.hpp"
#include "steps/bounded_steps.hpp"
#include "steps/saddle_escape.hpp"
#include "steps/steihaug_method.hpp"

namespace arcqk {
namespace {

std::unique_ptr<StepMethod> make_method(Context& context, const Options& options) {
  if (options.method == Method::steihaug) return std::make_unique<SteihaugMethod>(context, options);
  if (options.method == Method::arcq) return std::make_unique<ArcqMethod>(context, options);
  return std::make_unique<ArcqkMethod>(context, options);
}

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

}  // namespace

struct Solver::State {
  explicit State(Options given)
      : options(std::move(given)),
        context(options),
        method(make_method(context, options)),
        escape(options.second_order ? std::make_unique<SaddleEscape>(context, options) : nullptr),
        loop(context, options) {}

  // Models are made when first needed, and kept.
  template <class SomeModel, class SomeProblem>
  const Summary& solve(std::optional<SomeModel>& model, const SomeProblem& given, Vector x) {
    const Context::Scope scope(context);
    std::optional<SomeProblem> trapping;
    const SomeProblem& problem =
        scope.traps().hides_any() ? restore_traps(scope.traps(), trapping.emplace(given)) : given;
    context.monitor.start(options);
    context.communicator.start(problem.reduction);
    try {
      checked_product(length(x), sizeof(double));
      context.communicator.count_unknowns(length(x));
      require_same_on_all_ranks(context.communicator, options);
      if (!model) model.emplace(context, options);
      model->begin(problem, length(x));
      loop.run(*model, model->box().exists() ? bounded : *method, escape.get(), x, summary);
    } catch (...) {
      context.communicator.announce_failure();
      throw;
    }
    model->describe(summary);
    summary.n = context.communicator.unknowns();
    summary.threads = context.executor.threads();
    summary.backend = name_of(options.backend);
    summary.simd = context.kernels.name;
    summary.seconds = context.monitor.seconds();
    return summary;
  }

  Problem problem_of(Energy& energy, ConstVector x) const { return energy.problem(x, options); }
  static LeastSquaresProblem problem_of(Residuals& residuals, ConstVector x) {
    return residuals.problem(x);
  }

  // Solves the ordinary problem in the free entries of x, and keeps the whole of x up to date.
  template <class SomeModel, class Sum>
  const Summary& solve_formulas(std::optional<SomeModel>& model, Sum& sum, Vector x) {
    const Context::Scope scope(context);
    const auto problem = problem_of(sum, x);
    if (sum.fixed.empty()) return solve(model, problem, x);
    std::vector<double> free = sum.free_part(x);
    auto watch = std::exchange(options.on_iteration, nullptr);
    if (watch) {
      options.on_iteration = [&](Iteration now) {
        sum.set_free_part(now.x, x);
        now.x = x;
        return watch(now);
      };
    }
    const AtExit finish([&] {
      options.on_iteration = std::move(watch);
      sum.set_free_part(free, x);
    });
    return solve(model, problem, free);
  }

  Options options;
  Context context;
  std::unique_ptr<StepMethod> method;
  BoundedSteps bounded{context, *method};
  std::unique_ptr<StepMethod> escape;
  OuterLoop loop;
  std::optional<SmoothModel> smooth_model;
  std::optional<LeastSquaresModel> least_squares_model;
  Summary summary;
};

Solver::Solver(const Options& options) : state_(std::make_unique<State>(options)) {}
Solver::~Solver() = default;
Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;

void Solver::set_options(const Options& options) {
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

const Summary& Solver::minimize(const Problem& problem, Vector x) {
  return state_->solve(state_->smooth_model, problem, x);
}

const Summary& Solver::minimize(const LeastSquaresProblem& problem, Vector x) {
  return state_->solve(state_->least_squares_model, problem, x);
}

const Summary& Solver::minimize(Energy& energy, Vector x) {
  return state_->solve_formulas(state_->smooth_model, energy, x);
}

const Summary& Solver::minimize(Residuals& residuals, Vector x) {
  return state_->solve_formulas(state_->least_squares_model, residuals, x);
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
