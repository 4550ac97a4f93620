#include "steps/arcqk_method.hpp"

#include "models/plan.hpp"
#include "steps/regularization.hpp"

namespace arcqk {

ArcqkMethod::ArcqkMethod(Context& context, const Options& options)
    : context_(context),
      rules_(rules_of(options)),
      search_(context, {options.shift_mode, rules_.shift, options.shifts,
                        options.shift_subdivisions, options.memory_budget}) {}

void ArcqkMethod::begin(Index n, Krylov krylov) {
  search_.reserve(n, krylov, most_inner_steps(context_.communicator.unknowns()));
}

double ArcqkMethod::start(const StepSystem& system) {
  system_ = system;
  return search_.start(*system.process, system.krylov);
}

double ArcqkMethod::alpha_for(double length) {
  return cubic_alpha(length / search_.first_length(), search_.basis().beginning().norm);
}

std::optional<Step> ArcqkMethod::first_step(double alpha, const InnerStop& stop) {
  return form(search_.choose(alpha, stop), alpha);
}

std::optional<Step> ArcqkMethod::next_step(double alpha) {
  auto step = form(search_.resume(alpha), alpha);
  if (step && rules_.alpha == AlphaRule::line_13) step->alpha = limited(step->norm / step->lambda);
  return step;
}

double ArcqkMethod::next_alpha(double alpha, const Step& step, double rho, Outcome outcome) const {
  // A quasi-Newton model errs in its quadratic term, and has just learnt from that step.
  if (outcome == Outcome::successful && system_.is_quasi_newton) return alpha;
  return next_cubic_alpha(rules_.alpha, alpha, step, rho, outcome);
}

std::optional<Step> ArcqkMethod::form(const ShiftSolve* solve, double alpha) {
  if (solve == nullptr) return {};
  Step step{{search_.form(), solve->b_dot_x(), 0, true},
            solve->norm(),
            solve->lambda(),
            solve->residual_norm(),
            search_.basis().beginning().norm,
            alpha,
            search_.basis().steps()};
  if (Recurrence(system_.krylov).is_galerkin()) {
    // With the residual orthogonal to d, as in the paper's (2.4).
    step.decrease = (step.slope + step.lambda * step.norm * step.norm) / 2;
  } else {
    product_.resize(length(step.d));
    context_.monitor.before_product();
    const double own = system_.hessian->multiply_add(1 / step.norm, step.d, 0, step.d, product_);
    step.decrease = step.slope - step.norm * context_.communicator.sum(own) / 2;
  }
  return step;
}

}  // namespace arcqk
