#include "minimize/outer_loop.hpp"

#include <utility>

#include "minimize/message.hpp"

namespace arcqk {

// Algorithm 4.1. The numbers are those of its lines.
void OuterLoop::descend(Descent& descent) {
  while (!criterion_.is_met(iterate_)) {  // 2 and 27
    check_iteration_limit();
    if (!take_step(descent)) return;  // 3 to 26
  }
}

// Tries ever shorter steps until one succeeds. Returns false if none will.
bool OuterLoop::take_step(Descent& descent) {
  auto& [method, alpha, last_length] = descent;
  // 3 to 6: d(lambda_j), for the positive definite shift that best meets |d| = alpha lambda_j
  std::optional<Step> d = first_step(descent);
  while (d) {  // 7
    check_iteration_limit();
    const auto decrease = iterate_.try_step(*d, criterion_.noise(iterate_.point()));  // 8
    if (!decrease) return false;
    const double rho = decrease->actual / decrease->predicted;  // 9

    if (rho < rules_.eta_1) {                                       // 10
      alpha = method.adapt(alpha, *d, rho, Outcome::unsuccessful);  // 11: gamma_1 alpha
      record(*d, rho, alpha);
      if (criterion_.has_stalled()) return false;
      d = method.next_step(alpha);          // 12 to 15: the next shift with |d| / lambda <= alpha
    } else {                                // 16
      iterate_.accept();                    // 18: x = x + d
      alpha = method.adapt(alpha, *d, rho,  // 19 to 23: gamma_2 alpha, or alpha
                           rho > rules_.eta_2 ? Outcome::very_successful : Outcome::successful);
      last_length = iterate_.step_length();
      model_is_current_ = false;
      record(*d, rho, alpha);
      return true;  // 17 and 25
    }
  }
  return false;
}

std::optional<Step> OuterLoop::first_step(Descent& descent) {
  auto& [method, alpha, last_length] = descent;
  const Point& point = iterate_.point();
  if (!std::exchange(model_is_current_, true)) model_->move_to(point);
  Strategy& strategy = model_->strategy();
  std::optional<Step> step;
  do {
    if (!method.start(point, {criterion_.target(), criterion_.noise(point)})) return {};
    if (alpha == 0 || (strategy.has_new_norm() && context_.monitor.counts.iterations > 0)) {
      // Generous, since a rejection costs one value of f and seldom a product.
      alpha =
          method.alpha_for(5 * (last_length > 0 ? last_length : std::max(iterate_.x_norm(), 1.0)));
    }
    step = method.first_step(alpha);
  } while (step && strategy.raise_precision(step->norm, step->residual, point.gradient_norm));
  return step;
}

// Runs the algorithm again after a change of Hessian, and after each escape from a saddle.
Status OuterLoop::minimize(Descent& descent, StepMethod* escape) {
  while (true) {
    descend(descent);
    const Status status = criterion_.verdict(iterate_);
    criterion_.forget_stall();
    if (status == Status::stalled && model_->strategy().raise_accuracy()) {
      restart(descent);
      continue;
    }
    if (status != Status::converged || escape == nullptr) return status;
    Descent along_curvature{*escape};
    if (!take_step(along_curvature)) return status;
  }
}

// Line 1.
void OuterLoop::restart(Descent& descent) {
  descent.method.begin(*model_, iterate_.size());
  descent.alpha = options_.initial_alpha.value_or(rules_.alpha_0);
  descent.last_length = 0;
  model_is_current_ = false;
}

void OuterLoop::check_iteration_limit() const {
  if (context_.monitor.counts.iterations >= options_.max_iterations) {
    throw Halt{Status::iteration_limit};
  }
}

void OuterLoop::record(const Step& step, double rho, double alpha) {
  const bool accepted = rho >= rules_.eta_1;
  ++context_.monitor.counts.iterations;
  context_.monitor.counts.rejected_steps += accepted ? 0 : 1;
  criterion_.note(iterate_.point(), step.decrease, accepted);
  report(step, rho, alpha);
}

void OuterLoop::report(const Step& step, double rho, double alpha) {
  Monitor& monitor = context_.monitor;
  if (options_.on_iteration) {
    const Point& point = iterate_.point();
    const Action action = options_.on_iteration(
        {monitor.counts, point.x, point.objective, point.gradient_norm, rho >= rules_.eta_1,
         iterate_.step_length(), step.lambda, rho, alpha, monitor.seconds()});
    if (action == Action::stop) context_.communicator.ask_to_stop(Status::stopped);
  }
  monitor.check_clock();
  context_.communicator.barrier();  // where the other ranks hear of a stop
}

void OuterLoop::run(Model& model, StepMethod& method, StepMethod* escape, Vector x,
                    Summary& summary) {
  const Point& point = iterate_.point();
  model_ = &model;
  iterate_.reserve(length(x));
  Descent descent{method};
  restart(descent);
  if (escape != nullptr) escape->begin(model, length(x));

  summary.initial_objective = summary.initial_gradient_norm = summary.tolerance = NAN;
  Halt end{Status::stalled};
  try {
    iterate_.begin(model, x);
    criterion_.begin(iterate_, model.curvature().least_squares != nullptr);
    summary.initial_objective = point.objective;
    summary.initial_gradient_norm = point.gradient_norm;
    summary.tolerance = criterion_.tolerance();
    report({}, 1, descent.alpha);
    end.status = minimize(descent, escape);
  } catch (const Halt& halt) {
    end = halt;
    // A stop that comes with the last step does not take its success away.
    if (escape == nullptr && point.gradient_norm <= criterion_.target()) {
      end.status = Status::converged;
    }
  }
  summary.status = end.status;
  summary.objective = point.objective;
  summary.gradient_norm = point.gradient_norm;
  static_cast<Counts&>(summary) = context_.monitor.counts;
  write_message(summary, end.cause, options_);
}

}  // namespace arcqk
