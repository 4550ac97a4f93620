#include <arcqk/solver.hpp>

#include "minimize/outer_loop.hpp"
#include "models/least_squares_model.hpp"
#include "models/smooth_model.hpp"
#include "options/agreement.hpp"
#include "options/option_names.hpp"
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

// In the callbacks that compute f and its derivatives.
Problem& restore_traps(const WithoutTraps& traps, Problem& p) {
  traps.restore_in(p.objective), traps.restore_in(p.gradient),
      traps.restore_in(p.objective_and_gradient);
  traps.restore_in(p.hessian_product), traps.restore_in(p.hessian_values),
      traps.restore_in(p.prepare);
  return p;
}

LeastSquaresProblem& restore_traps(const WithoutTraps& traps, LeastSquaresProblem& p) {
  traps.restore_in(p.residuals), traps.restore_in(p.jacobian_values), traps.restore_in(p.prepare);
  traps.restore_in(p.jacobian_product), traps.restore_in(p.jacobian_transpose_product);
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
    const Executor::Scope scope(context.executor);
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
    model->strategy().describe(summary);
    summary.n = context.communicator.unknowns();
    summary.threads = context.executor.threads();
    summary.backend = name_of(options.backend);
    summary.simd = context.kernels.name;
    summary.seconds = context.monitor.seconds();
    return summary;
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

const Summary& Solver::minimize(const Problem& problem, Vector x) {
  return state_->solve(state_->smooth_model, problem, x);
}

const Summary& Solver::minimize(const LeastSquaresProblem& problem, Vector x) {
  return state_->solve(state_->least_squares_model, problem, x);
}

Summary minimize(const LeastSquaresProblem& problem, Vector x, const Options& options) {
  return Solver(options).minimize(problem, x);
}

Summary minimize(const Problem& problem, Vector x, const Options& options) {
  return Solver(options).minimize(problem, x);
}

}  // namespace arcqk
