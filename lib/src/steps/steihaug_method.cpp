#include "steps/steihaug_method.hpp"

#include "options/option_names.hpp"
#include "steps/regularization.hpp"

namespace arcqk {
namespace {

// The usual factors of a trust region, between which the fit of f chooses.
constexpr double least_factor = 0.2;
constexpr double least_widening = 2;
constexpr double most_widening = 4;

constexpr double largest_radius = 1e150;  // whose square is finite

}  // namespace

void SteihaugMethod::begin(Model& model, Index n) {
  const Krylov krylov = model.krylov();
  if (!Recurrence(krylov).is_galerkin()) {
    refuse("method=steihaug cannot use krylov=", name_of(krylov),
           ", whose steps do not minimise the model");
  }
  model_ = &model;
  forcing_.begin();
  cg_.reserve(n, most_inner_steps(context_.communicator.unknowns()), options_.memory_budget);
}

bool SteihaugMethod::start(const Point& point, double /*noise*/) {
  const double gradient_norm = cg_.start(model_->process(), model_->krylov());
  forcing_.move_to(point.gradient_norm, gradient_norm);
  return gradient_norm > 0;
}

std::optional<Step> SteihaugMethod::first_step(double radius, const Accuracy& accuracy) {
  stop_ = forcing_.stop(accuracy, *model_);
  return next_step(radius);
}

std::optional<Step> SteihaugMethod::next_step(double& radius) {
  const auto solution = cg_.solve(radius, stop_);
  const Step step{solution.x,
                  solution.norm,
                  0,
                  solution.b_dot_x,
                  solution.decrease,
                  solution.residual,
                  cg_.basis().beginning().norm};
  model_->planner().note_solve(step, cg_.basis().steps());
  return step;
}

double SteihaugMethod::adapt(double radius, const Step& step, double rho, Outcome outcome) {
  forcing_.learn(step);
  const bool interpolates = rules_of(options_).alpha == AlphaRule::interpolation;
  const double fitted = fitted_fraction(step, rho);
  if (outcome == Outcome::unsuccessful) {
    radius = step.norm * (interpolates ? std::clamp(fitted, least_factor, longest_retry) : gamma_1);
  } else if (outcome == Outcome::very_successful) {
    radius = std::max(
        radius,
        step.norm * (interpolates ? std::clamp(fitted, least_widening, most_widening) : gamma_2));
  }
  return std::min(radius, largest_radius);
}

}  // namespace arcqk
