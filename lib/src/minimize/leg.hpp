// One leg of the way on which held unknowns travel to new values. It is Newton's step: they move
// all the way, and the others answer as the Hessian says. That is then halved until it is longer
// than the correction that it leaves, which is Deuflhard's test of natural monotonicity.
//
// The plug-in for SNES includes this header too, so it needs nothing but the public interface.
#pragma once

#include <arcqk/solver.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace arcqk::travel {

inline constexpr double response_tolerance = 1e-4;
inline constexpr double correction_tolerance = 1e-2;

// Finds how the unknowns answer a force, as the minimiser of a quadratic model.
struct Responder {
  Problem model;  // with the Hessian and the bounds
  std::function<void(ConstVector v, Vector product)> multiply;
  std::function<Summary(const Problem&, Vector, const Options&)> minimize;
  std::function<double(ConstVector, ConstVector)> dot;
  Options options;
  std::vector<double> start;

  // The minimiser for these slopes at `start`, if there is one.
  std::optional<std::vector<double>> operator()(ConstVector slopes, double tolerance) {
    constexpr Index most_iterations = 12;
    std::vector<double> step(start.size());
    bool curves_down = false;
    Problem quadratic = model;
    quadratic.objective_and_gradient = [&](ConstVector at, Vector gradient) {
      std::ranges::transform(at, start, step.begin(), std::minus());
      multiply(step, gradient);
      curves_down |= dot(step, gradient) < 0;
      double f = 0;
      for (std::size_t i = 0; i < at.size(); ++i) {
        f += step[i] * (slopes[i] + gradient[i] / 2);
        gradient[i] += slopes[i];
      }
      return f;
    };
    options.atol = 0;
    options.rtol = tolerance;
    options.gtol.reset();
    options.second_order = false;
    options.max_iterations = most_iterations;
    Options watched = options;
    watched.on_iteration = [&](const Iteration&) {
      return curves_down ? Action::stop : Action::proceed;
    };
    std::vector<double> x = start;
    const bool has_minimum = minimize(quadratic, x, watched).converged();
    options.warm_start = true;  // for the next force
    return has_minimum ? std::optional(std::move(x)) : std::nullopt;
  }
};

struct Leg {
  std::function<double(ConstVector)> norm;

  // The gradient in the responder's unknowns, which is not finite outside the domain.
  std::function<std::vector<double>(ConstVector x)> slopes_at;
  std::vector<double> first_slopes;  // at the leg's start
  double force;                      // the norm of those that were answered
  Responder* responder;              // null if it had no answer

  // The share of the move from x to `end` that is taken, and at most `share`; `end` becomes where
  // that leads. None if no share will do.
  [[nodiscard]] std::optional<double> shorten(ConstVector x, Vector end, double share) const {
    constexpr int most_cuts = 30;
    const std::vector<double> whole(end.begin(), end.end());
    std::vector<double> move(x.size());
    std::ranges::transform(whole, x, move.begin(), std::minus());
    const double length = norm(move);
    for (int cuts = 0; cuts < most_cuts; ++cuts, share /= 2) {
      for (std::size_t i = 0; i < x.size(); ++i)
        end[i] = share == 1 ? whole[i] : x[i] + share * move[i];
      if (correction_at(end, share) <= share * length) return share;
    }
    return {};
  }

  // The length of the answer to what the linearisation has missed. Not finite outside the domain.
  [[nodiscard]] double correction_at(ConstVector point, double share) const {
    std::vector<double> miss = slopes_at(point);
    if (!std::isfinite(norm(miss))) return NAN;
    for (std::size_t i = 0; i < miss.size(); ++i) miss[i] -= (1 - share) * first_slopes[i];
    if (responder == nullptr || norm(miss) <= 2 * response_tolerance * share * force) return 0;
    auto answer = (*responder)(miss, correction_tolerance);
    if (!answer) return HUGE_VAL;
    std::ranges::transform(*answer, responder->start, answer->begin(), std::minus());
    return norm(*answer);
  }
};

}  // namespace arcqk::travel
