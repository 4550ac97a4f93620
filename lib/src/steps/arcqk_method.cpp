#include "steps/arcqk_method.hpp"

#include "options/option_names.hpp"
#include "steps/regularization.hpp"

namespace arcqk {

ArcqkMethod::ArcqkMethod(Context& context, const Options& options)
    : context_(context),
      rules_(rules_of(options)),
      search_(context, {options.shift_mode, rules_.shift, options.shifts,
                        options.shift_subdivisions, options.memory_budget}) {}

void ArcqkMethod::begin(Model& model, Index n) {
  model_ = &model;
  forcing_.begin();
  search_.reserve(n, model.krylov(), most_inner_steps(context_.communicator.unknowns()));
}

bool ArcqkMethod::start(const Point& point, double /*noise*/) {
  const double gradient_norm = search_.start(model_->process(), model_->krylov());
  forcing_.move_to(point.gradient_norm, gradient_norm);
  return gradient_norm > 0;
}

double ArcqkMethod::alpha_for(double length) {
  return cubic_alpha(length / search_.first_length(), search_.basis().beginning().norm);
}

std::optional<Step> ArcqkMethod::first_step(double alpha, const Accuracy& accuracy) {
  return form(search_.choose(alpha, forcing_.stop(accuracy, *model_)));
}

std::optional<Step> ArcqkMethod::next_step(double& alpha) {
  const auto step = form(search_.resume(alpha));
  if (step && rules_.alpha == AlphaRule::line_13) alpha = limited(step->norm / step->lambda);
  return step;
}

double ArcqkMethod::adapt(double alpha, const Step& step, double rho, Outcome outcome) {
  forcing_.learn(step);
  // A quasi-Newton model errs in its quadratic term, and has just learnt from that step.
  if (outcome == Outcome::successful && is_quasi_newton(model_->hessian_source())) return alpha;
  return next_cubic_alpha(rules_.alpha, alpha, step, rho, outcome);
}

std::optional<Step> ArcqkMethod::form(const ShiftSolve* solve) {
  if (solve == nullptr) return {};
  Step step{search_.form(), solve->norm(), solve->lambda(), solve->b_dot_x()};
  step.residual = solve->residual_norm();
  step.gradient_norm = search_.basis().beginning().norm;
  if (Recurrence(model_->krylov()).is_galerkin()) {
    // With the residual orthogonal to d, as in the paper's (2.4).
    step.decrease = (step.slope + step.lambda * step.norm * step.norm) / 2;
  } else {
    product_.resize(length(step.d));
    context_.monitor.before_product();
    const double own =
        model_->curvature().hessian->multiply_add(1 / step.norm, step.d, 0, step.d, product_);
    step.decrease = step.slope - step.norm * context_.communicator.sum(own) / 2;
  }
  model_->planner().note_solve(step, search_.basis().steps());
  return step;
}

}  // namespace arcqk
