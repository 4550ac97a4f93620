// Which derivatives a loaded model should offer to the solver.
#pragma once

#include <arcqk/options.hpp>

#include <string>

namespace arcqk::problems {

// In multiply-adds. A term of k unknowns costs k in a product, and k (k + 1) / 2 in the matrix.
struct HessianCosts {
  double product = 0;
  double matrix = 0;
};

// Whether a solve with these options uses second derivatives at all.
bool uses_hessian(const Options& options);

// Whether to prepare the sparse Hessian: always if the options demand it, and if they leave the
// choice open, only where it costs about a hundred products to form and a few to multiply by.
// Throws std::invalid_argument, naming the model, if it is demanded and too large to store.
bool wants_sparse_hessian(const std::string& name, Index n, const HessianCosts& costs,
                          const Options& options);

}  // namespace arcqk::problems
