// The parameter alpha of the cubic model q(d) + |d|^3 / (3 alpha), from step to step.
#pragma once

#include "options/rule_set.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

// The paper's factors for an unsuccessful and a very successful step.
inline constexpr double gamma_1 = 0.1;
inline constexpr double gamma_2 = 5;

// Far from the model a fit of f says little, so a rejected step's successor is held between these
// shares of its length.
inline constexpr double shortest_retry = 0.1;
inline constexpr double longest_retry = 0.5;

// Keeps alpha well inside the range of doubles.
constexpr double limited(double alpha) { return alpha >= 1e-300 ? std::min(alpha, 1e300) : 1e-300; }

// The alpha with which, without curvature, a step has this length.
constexpr double cubic_alpha(double length, double gradient_norm) {
  return limited(length * (length / gradient_norm));
}

double next_cubic_alpha(AlphaRule rule, double alpha, const Step& step, double rho,
                        Outcome outcome);

// The minimiser of the cubic that matches f at both ends of a step, and q's slope and curvature at
// its start, as a fraction of the step. 0 if f was not finite, and infinite if there is none.
double fitted_fraction(const Step& step, double rho);

}  // namespace arcqk
