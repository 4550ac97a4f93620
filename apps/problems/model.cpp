#include "problems/model.hpp"

#include <arcqk/solver.hpp>

#include <algorithm>

namespace arcqk::problems {
namespace {

// What is left of the options for the rest of a solve, by differences of gradients.
Options remaining(Options options, const Summary& spent) {
  options.hessian = Hessian::fd;
  if (options.method == Method::arcq) options.method = Method::arcqk;
  if (options.preconditioner != Preconditioner::none)
    options.preconditioner = Preconditioner::automatic;
  const auto reduce = [](Index& limit, Index used, Index least) {
    if (limit != unlimited) limit = std::max(limit - used, least);
  };
  reduce(options.max_iterations, spent.iterations, 0);
  reduce(options.max_evaluations, spent.objective_evaluations, 1);
  reduce(options.max_products, spent.hessian_products, 0);
  options.max_time = std::max(options.max_time - spent.seconds, 0.0);
  if (spent.iterations > 0 && options.rtol && options.atol && *options.rtol > 0) {
    options.atol = *options.atol + *options.rtol * spent.initial_gradient_norm;
    options.rtol = 0;
  }
  return options;
}

void add(Counts& total, const Counts& more) {
  for (const auto count :
       {&Counts::iterations, &Counts::rejected_steps, &Counts::objective_evaluations,
        &Counts::gradient_evaluations, &Counts::hessian_evaluations, &Counts::hessian_products,
        &Counts::factorizations, &Counts::columns_formed, &Counts::shifts_resumed,
        &Counts::products_replayed})
    total.*count += more.*count;
}

}  // namespace

Summary minimize(Model& model, Vector x, const Options& options) {
  if (!model.watch) return arcqk::minimize(model.problem, x, options);
  Options watched = options;
  watched.on_iteration = [&](const Iteration& now) {
    if (now.accepted && !model.watch(now.x)) return Action::stop;
    return options.on_iteration ? options.on_iteration(now) : Action::proceed;
  };
  Summary first = arcqk::minimize(model.problem, x, watched);
  if (model.confirm(x, first.converged() ? first.tolerance : first.gradient_norm)) return first;

  Problem plain = model.problem;
  plain.hessian_product = nullptr;
  plain.hessian_values = nullptr;
  plain.hessian_pattern = {};
  Options rest = remaining(options, first);
  rest.on_iteration = [&](Iteration now) {
    add(now, first);
    now.seconds += first.seconds;
    return options.on_iteration ? options.on_iteration(now) : Action::proceed;
  };
  Summary summary = arcqk::minimize(plain, x, rest);
  add(summary, first);
  summary.seconds += first.seconds;
  if (first.iterations > 0) {
    summary.initial_objective = first.initial_objective;
    summary.initial_gradient_norm = first.initial_gradient_norm;
  }
  summary.message +=
      " The AMPL Solver Library's second derivatives proved wrong or undefined, so the solve went "
      "on with hessian=fd.";
  return summary;
}

}  // namespace arcqk::problems
