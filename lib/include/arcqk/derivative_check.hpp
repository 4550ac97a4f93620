// Compares a problem's derivatives with differences.
#pragma once

#include <arcqk/export.h>
#include <arcqk/abi.hpp>
#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include <string>
#include <vector>

namespace arcqk {

/// An entry of a derivative beside its estimate.
struct DerivativeEntry {
  Index row = 0;        ///< counted from 0
  Index column = 0;     ///< counted from 0; 0 for a gradient
  double given = 0;     ///< from the callback
  double estimate = 0;  ///< from differences
  double error = 0;     ///< their disagreement, relative to their size
};

/// The verdict on one callback.
struct DerivativeCheck {
  std::string callback;                ///< the member's name, such as "hessian_product"
  bool passed = false;                 ///< no error beyond what differences can explain
  std::vector<DerivativeEntry> worst;  ///< the entries that disagree most, worst first
};

/// The verdict on a problem.
struct DerivativeReport {
  bool passed = false;                  ///< whether every check passed
  std::string message;                  ///< a sentence that names the worst entry
  std::vector<DerivativeCheck> checks;  ///< one for each derivative that the problem supplies
};

/// Checks the gradient, Hessian products, sparse Hessian and diagonal near x, which is not changed.
/// Of the options it reads threads, backend and simd. Throws like minimize().
ARCQK_API DerivativeReport check_derivatives(const Problem& problem, ConstVector x,
                                             const Options& options = {});

/// Checks the Jacobian's values and products near x. It reads options and throws as above.
ARCQK_API DerivativeReport check_derivatives(const LeastSquaresProblem& problem, ConstVector x,
                                             const Options& options = {});

}  // namespace arcqk
