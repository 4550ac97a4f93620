// Forward and back substitution with a supernodal Cholesky factor.
#pragma once

#include "factors/supernodes.hpp"
#include "kernels/context.hpp"

namespace arcqk {

// Solves L L' z = r, returning r'z. r may be z. L's `values` have the inverse of each entry on the
// diagonal, and `work` has the structure's work_size.
double substitute(Context& context, const Supernodes& structure, ConstVector values, Vector work,
                  ConstVector r, Vector z);

}  // namespace arcqk
