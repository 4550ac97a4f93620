#include "steps/steihaug_method.hpp"

#include "models/plan.hpp"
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

void SteihaugMethod::begin(Index n, Krylov krylov) {
  if (!Recurrence(krylov).is_galerkin()) {
    refuse("method=steihaug cannot use krylov=", name_of(krylov),
           ", whose steps do not minimise the model");
  }
  cg_.reserve(n, most_inner_steps(context_.communicator.unknowns()), options_.memory_budget);
}

std::optional<Step> SteihaugMethod::first_step(double radius, const InnerStop& stop) {
  stop_ = stop;
  return next_step(radius);
}

std::optional<Step> SteihaugMethod::next_step(double radius) {
  const auto solution = cg_.solve(radius, stop_);
  return Step{{solution.x, solution.b_dot_x, solution.decrease, true},
              solution.norm,
              0,
              solution.residual,
              cg_.basis().beginning().norm,
              radius,
              cg_.basis().steps()};
}

double SteihaugMethod::next_alpha(double radius, const Step& step, double rho,
                                  Outcome outcome) const {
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
