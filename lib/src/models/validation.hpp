// Refuses a problem that is incomplete, or that the options cannot serve.
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

namespace arcqk {

// Refuses a problem that lacks a callback which it must have.
void validate_callbacks(const Problem& problem);

// `source` is the one that the solve would use.
void validate(const Problem& problem, const Options& options, Hessian source);
void validate(const LeastSquaresProblem& problem, const Options& options, Hessian source);

// Refuses sizes that do not go with n unknowns.
void validate_sizes(const Problem& problem, Index n);
void validate_sizes(const LeastSquaresProblem& problem, Index n);

}  // namespace arcqk
