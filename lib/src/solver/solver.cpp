#include <arcqk/solver.hpp>

#include "solver/arcq_method.hpp"
#include "solver/arcqk_method.hpp"
#include "solver/least_squares_model.hpp"
#include "solver/option_names.hpp"
#include "solver/outer_loop.hpp"
#include "solver/saddle_escape.hpp"
#include "solver/smooth_model.hpp"
#include "solver/steihaug_method.hpp"
#include "solver/validated.hpp"

namespace arcqk {
namespace {

std::unique_ptr<StepMethod> make_method(Context& context, const Options& options) {
  if (options.method == Method::steihaug) return std::make_unique<SteihaugMethod>(context, options);
  if (options.method == Method::arcq) return std::make_unique<ArcqMethod>(context, options);
  return std::make_unique<ArcqkMethod>(context, options);
}

}  // namespace

struct Solver::State {
  explicit State(const Options& given)
      : options(validated(given)),
        context(options),
        method(make_method(context, options)),
        escape(options.second_order ? std::make_unique<SaddleEscape>(context, options) : nullptr),
        loop(context, options) {}

  // Models are made when first needed, and kept.
  template <class SomeModel, class SomeProblem>
  const Summary& solve(std::optional<SomeModel>& model, const SomeProblem& problem, Vector x) {
    const Executor::Scope scope(context.executor);
    context.watch.start(options);
    context.team.start(problem.reduction);
    try {
      checked_product(length(x), sizeof(double));
      context.team.count_unknowns(length(x));
      if (!model) model.emplace(context, options);
      model->bind(problem, length(x));
      loop.run(*model, *method, escape.get(), SomeModel::default_tolerances, x, summary);
    } catch (...) {
      context.team.announce_failure();
      throw;
    }
    model->describe(summary);
    summary.n = context.team.unknowns();
    summary.threads = context.executor.threads();
    summary.backend = name_of(options.backend);
    summary.simd = context.kernels.name;
    summary.seconds = context.watch.seconds();
    return summary;
  }

  Options options;
  Context context;
  std::unique_ptr<StepMethod> method;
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
