// The one notion of a small problem.
#pragma once

#include "parallel/communicator.hpp"

namespace arcqk {

// With so few unknowns, work that grows with their square costs less than an iteration's upkeep. So
// a solve can afford exact inner solves, dense matrices, and probes along every direction.
inline constexpr Index most_small_unknowns = 32;

// The relative residual of such a solve.
inline constexpr double exact_residual = 1e-8;

// Across ranks, no rank has all the unknowns to work on.
inline bool is_small(const Communicator& communicator) {
  return !communicator.is_distributed() && communicator.unknowns() <= most_small_unknowns;
}

}  // namespace arcqk
