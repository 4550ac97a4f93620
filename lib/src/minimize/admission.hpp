// What is refused or adjusted in a problem before a solver takes it.
#pragma once

#include <arcqk/problem.hpp>

#include "parallel/traps.hpp"

namespace arcqk {

// A copy to solve in its place, if it needs one. There the user's traps are on again within the
// callbacks for f and its derivatives, and a formula's slopes are gone if its Hessian was replaced.
std::optional<Problem> adjusted(const Problem& problem, const WithoutTraps& traps);
std::optional<LeastSquaresProblem> adjusted(const LeastSquaresProblem& problem,
                                            const WithoutTraps& traps);

// Refuses the callbacks that cannot be split among ranks, beside a reduction.
void require_one_rank(const Problem& problem);
void require_one_rank(const LeastSquaresProblem& problem);

void check_masses(ConstVector masses, Index n);

}  // namespace arcqk
