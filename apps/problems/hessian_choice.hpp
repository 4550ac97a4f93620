// Which derivatives a loaded model should offer to the solver.
#pragma once

#include <arcqk/options.hpp>

#include <string>

#include "base/cost_model.hpp"

namespace arcqk::problems {

using cost::HessianCosts;

// Whether a solve with these options uses second derivatives at all.
bool uses_hessian(const Options& options);

// Whether to prepare the sparse Hessian: always if the options demand it, and if they leave the
// choice open, where the library's cost model may come to use it.
// Throws std::invalid_argument, naming the model, if it is demanded and too large to store.
bool wants_sparse_hessian(const std::string& name, Index n, const HessianCosts& costs,
                          const Options& options);

}  // namespace arcqk::problems
