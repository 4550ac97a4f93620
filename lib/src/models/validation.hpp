// Refuses a problem that is incomplete, or that the options cannot serve.
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

namespace arcqk {

inline bool has_gradient(const Problem& problem) {
  return problem.gradient || problem.objective_and_gradient;
}

// Refuses a problem that lacks a callback which it must have.
void validate_callbacks(const Problem& problem);

// `source` is the one that the solve would use.
void validate(const Problem& problem, const Options& options, Hessian source);
void validate_for_least_squares(const Options& options);

// Where the Jacobian is to come from: sparse, products or fd.
Hessian jacobian_source(const LeastSquaresProblem& problem, const Options& options);

// Refuses sizes that do not go with n unknowns.
void validate_sizes(const Problem& problem, Index n);
void validate_sizes(const LeastSquaresProblem& problem, Index n);

}  // namespace arcqk
