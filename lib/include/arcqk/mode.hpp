// The softest mode at a point, for buckling and vibration. Solver::lowest_mode() finds it.
#pragma once

#include <arcqk/view.hpp>

#include <limits>
#include <vector>

namespace arcqk {

/// The lowest eigenvalue of H v = lambda B v, with its vector. H is the Hessian of f, and B the
/// diagonal matrix of the masses.
struct Mode {
  double eigenvalue = std::numeric_limits<double>::quiet_NaN();

  /// As long as x, with v'Bv = 1. It is 0 for unknowns that are fixed or press against a bound.
  std::vector<double> vector;

  /// The norm of H v - lambda B v in the inverse of B. Some eigenvalue lies this near.
  double residual = std::numeric_limits<double>::quiet_NaN();

  /// Whether that is below 1e-6 of the eigenvalue, or within rounding. If not, a limit ended the
  /// search, a callback gave NaN, or differences are too coarse.
  bool converged = false;
};

}  // namespace arcqk
