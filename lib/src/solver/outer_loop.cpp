#include "solver/outer_loop.hpp"

#include <cmath>

#include "solver/message.hpp"

namespace arcqk {

Status OuterLoop::minimize(Model& model, StepMethod& method, StepMethod* escape) {
  const Point& point = iterate_.point();
  while (true) {  // line 2
    if (test_.seems_unbounded(point.objective, iterate_.x_norm())) return Status::unbounded;
    const double aim = model.is_worth_polishing(point) ? test_.aim() : test_.tolerance();
    const bool done = point.gradient_norm <= aim || test_.has_stalled();  // line 27
    if (!done) {
      check_iteration_limit();
      model.move_to(point);
      if (advance(model, method)) continue;
    }
    if (point.gradient_norm > test_.tolerance()) {
      if (!model.sharpen()) return Status::stalled;
      method.begin(model, test_, length(point.x));
      test_.forget_stall();
      continue;
    }
    if (escape == nullptr) return Status::converged;
    if (done) model.move_to(point);
    test_.forget_stall();
    if (!advance(model, *escape)) return Status::converged;
  }
}

// Lines 3 to 25: tries ever shorter steps until one succeeds. Returns false if none will.
bool OuterLoop::advance(Model& model, StepMethod& method) {
  Counts& counts = context_.watch.counts;
  auto step = method.first_step(iterate_.point());  // lines 3 to 6
  if (step && !model.vouches_for(step->norm, step->residual))
    step = method.first_step(iterate_.point());
  while (step) {  // line 7
    check_iteration_limit();
    const auto outcome = iterate_.try_step(*step, test_);  // lines 8, 9 and 18
    if (!outcome) return false;
    method.learn(*step, *outcome);  // lines 10 and 19 to 23

    const bool accepted = outcome->accepted;
    ++counts.iterations;
    counts.rejected_steps += accepted ? 0 : 1;
    test_.note(iterate_.point(), step->decrease, accepted);
    report(*step, *outcome, method.alpha());
    if (accepted) return true;  // line 25
    if (test_.has_stalled()) return false;
    step = method.next_step();  // lines 11 to 15
  }
  return false;
}

void OuterLoop::check_iteration_limit() const {
  if (context_.watch.counts.iterations >= options_.max_iterations)
    throw Halt{Status::iteration_limit};
}

void OuterLoop::report(const Step& step, const Outcome& outcome, double alpha) {
  if (options_.on_iteration) {
    const Point& point = iterate_.point();
    const Iteration iteration{context_.watch.counts,
                              point.x,
                              point.objective,
                              point.gradient_norm,
                              outcome.accepted,
                              outcome.step_length,
                              step.lambda,
                              outcome.rho,
                              alpha,
                              context_.watch.seconds()};
    if (options_.on_iteration(iteration) == Action::stop)
      context_.team.ask_to_stop(Status::stopped);
  }
  context_.watch.check_clock();
  context_.team.sum(0);  // where the other ranks hear of a stop
}

void OuterLoop::run(Model& model, StepMethod& method, StepMethod* escape,
                    const DefaultTolerances& defaults, Vector x, Summary& summary) {
  const Point& point = iterate_.point();
  iterate_.reserve(length(x));
  method.begin(model, test_, length(x));
  if (escape != nullptr) escape->begin(model, test_, length(x));

  summary.initial_objective = summary.initial_gradient_norm = summary.tolerance = NAN;
  Halt end{Status::stalled};
  try {
    iterate_.begin(model, x);
    test_.begin(options_, defaults, point, iterate_.x_norm(), context_.team.unknowns());
    summary.initial_objective = point.objective;
    summary.initial_gradient_norm = point.gradient_norm;
    summary.tolerance = test_.tolerance();
    report({}, {1, 0, true}, method.alpha());
    end.status = minimize(model, method, escape);
  } catch (const Halt& halt) {
    end = halt;
    // A stop that comes with the last step does not take its success away.
    if (escape == nullptr && point.gradient_norm <= test_.aim()) end.status = Status::converged;
  }
  summary.status = end.status;
  summary.objective = point.objective;
  summary.gradient_norm = point.gradient_norm;
  static_cast<Counts&>(summary) = context_.watch.counts;
  write_message(summary, end.cause, options_);
}

}  // namespace arcqk
