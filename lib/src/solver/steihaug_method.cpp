#include "solver/steihaug_method.hpp"

#include "base/text.hpp"
#include "solver/option_names.hpp"

namespace arcqk {

void SteihaugMethod::begin(Model& model, const StoppingTest& test, Index n) {
  if (!Recurrence(model.krylov()).is_galerkin()) {
    refuse("method=steihaug cannot use krylov=", name_of(model.krylov()),
           ", whose steps do not minimise the model");
  }
  model_ = &model;
  forcing_.begin(test);
  guess_.begin();
  radius_ = options_.initial_alpha.value_or(options_.rules == Rules::paper ? 1 : 0);
  cg_.reserve(n, model.krylov(), most_inner_steps(context_.team.unknowns()),
              options_.memory_budget);
}

std::optional<Step> SteihaugMethod::first_step(const Point& point) {
  if (cg_.start(model_->process()) == 0) return {};
  if (radius_ == 0 || (model_->metric_is_new() && context_.watch.counts.iterations > 0)) {
    radius_ = guess_.length(context_, point) / cg_.basis().first_length();
  }
  stop_ = forcing_.stop_at(point, cg_.basis().beginning().norm, *model_);
  return next_step();
}

std::optional<Step> SteihaugMethod::next_step() {
  const auto solution = cg_.solve(radius_, stop_);
  return Step{solution.x, solution.norm, 0, solution.b_dot_x, solution.decrease, solution.residual};
}

void SteihaugMethod::learn(const Step& step, const Outcome& outcome) {
  guess_.learn(outcome);
  forcing_.learn(step);
  const bool tuned = options_.rules == Rules::tuned;
  // As for alpha, the tuned rules fit a cubic to f along the step.
  const double fitted = fitted_fraction(step, outcome);
  if (!outcome.accepted) {
    radius_ = step.norm * (tuned ? std::clamp(fitted, 0.2, 0.5) : 0.1);
  } else if (outcome.rho > eta_2) {
    radius_ = std::max(radius_, step.norm * (tuned ? std::clamp(fitted, 2.0, 4.0) : 5));
  }
  radius_ = std::min(radius_, 1e150);
}

}  // namespace arcqk
