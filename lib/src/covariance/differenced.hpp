// The Jacobian that a solve takes from differences, for interfaces that report it.
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include <vector>

namespace arcqk {

// Its values at x, row after row, in the order of the columns.
std::vector<double> differenced_jacobian(const LeastSquaresProblem& problem, ConstVector x,
                                         const Options& options);

}  // namespace arcqk
