// How well the data of a fit determine its parameters.
#pragma once

#include <arcqk/export.h>
#include <arcqk/abi.hpp>
#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include <string>
#include <vector>

namespace arcqk {

/// What covariance() is to compute.
struct CovarianceRequest {
  std::vector<Index> parameters{};  ///< positions in x, counted from 0; empty for all
  bool errors_only = false;         ///< leave out the matrix, which may be large
  bool absolute_sigma = false;      ///< the residuals are known to have a variance of 1
};

/// The estimate s^2 (J'J)^-1, for the parameters asked for and in their order.
struct Covariance {
  std::vector<double> standard_errors;  ///< infinite for a parameter that is not determined
  std::vector<double> matrix;           ///< by rows; NaN between an undetermined one and others

  /// The positions in x of all parameters that the data do not determine. J has full rank exactly
  /// if there is none.
  std::vector<Index> undetermined;

  Index degrees_of_freedom = 0;  ///< the residuals, less the parameters that are not fixed
  double residual_variance = 0;  ///< s^2: 2 f over the degrees of freedom, or 1 with absolute_sigma
  std::string message;           ///< one sentence, which names the undetermined parameters
};

/// The covariance of the parameters at a fit's answer x. Give it the options of the fit, of which
/// it reads the loss, `hessian` and the threads. Throws like minimize().
ARCQK_API Covariance covariance(const LeastSquaresProblem& problem, ConstVector x,
                                const CovarianceRequest& request = {}, const Options& options = {});

}  // namespace arcqk
