// A problem of formulas has empty callbacks, which only carry its bounds, its limit and its hints.
#pragma once

#include "base/at_exit.hpp"
#include "c/formulas.hpp"

namespace arcqk::c {

// Returns work(the problem's Energy or Residuals, as a variant), which meanwhile has those views.
template <class Work>
auto with_lent_views(const arcqk_problem& problem, const Work& work) {
  Formulas& formulas = *problem.formulas;
  const std::scoped_lock lock(formulas.mutex);
  SumOfTerms& sum = formulas.common();
  sum.require_idle();
  auto* energy = std::get_if<Energy>(&formulas.sum);
  const AtExit forget([&] {
    sum.lower_bounds = sum.upper_bounds = {};
    sum.step_limit = nullptr;
    if (energy != nullptr) energy->coordinates = energy->near_null_vectors = {};
  });
  std::visit(
      [&](const auto& views) {
        sum.lower_bounds = views.lower_bounds;
        sum.upper_bounds = views.upper_bounds;
        sum.step_limit = views.step_limit;
      },
      problem.callbacks);
  if (energy != nullptr) {
    energy->coordinates = std::get<Problem>(problem.callbacks).coordinates;
    energy->near_null_vectors = std::get<Problem>(problem.callbacks).near_null_vectors;
  }
  return work(formulas.sum);
}

}  // namespace arcqk::c
