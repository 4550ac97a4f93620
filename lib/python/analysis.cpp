// What the Python package asks about a problem at one point.
#include <arcqk/covariance.hpp>
#include <arcqk/derivative_check.hpp>

#include "covariance/differenced.hpp"
#include "module.hpp"
#include "parallel/communicator.hpp"
#include "parts.hpp"

namespace arcqk::python {
namespace {

// Gives work(problem, x, options). With no solve to end, an EvaluationLimit reaches the caller.
template <class AnyProblem, class Work>
auto at_point(const AnyProblem& problem, const py::buffer& x, const Settings& settings,
              const Work& work) {
  const ConstVector point = span_of<const double>(x);
  const Options options = options_from(settings);
  try {
    return without_gil([&] { return work(problem, point, options); });
  } catch (const Halt& halt) {
    if (halt.status != Status::evaluation_limit) throw;
    PyErr_SetNone(evaluation_limit().ptr());
    throw py::error_already_set();
  }
}

py::dict covariance_at(const py::dict& parts, const py::buffer& x, std::vector<Index> parameters,
                       bool errors_only, bool absolute_sigma, const Settings& settings) {
  using namespace py::literals;
  const CovarianceRequest request{std::move(parameters), errors_only, absolute_sigma};
  const Covariance c =
      at_point(fit_problem(parts), x, settings,
               [&](const auto& problem, ConstVector point, const Options& options) {
                 return covariance(problem, point, request, options);
               });
  return py::dict("standard_errors"_a = c.standard_errors, "matrix"_a = c.matrix,
                  "undetermined"_a = c.undetermined, "degrees_of_freedom"_a = c.degrees_of_freedom,
                  "residual_variance"_a = c.residual_variance, "message"_a = c.message);
}

std::vector<double> jacobian_at(const py::dict& parts, const py::buffer& x,
                                const Settings& settings) {
  return at_point(fit_problem(parts), x, settings, differenced_jacobian);
}

// The verdict, its message, and for each callback its name, its verdict and its worst entries.
py::tuple check_at(const py::dict& parts, const py::buffer& x, const Settings& settings) {
  const auto check = [](const auto&... arguments) { return check_derivatives(arguments...); };
  const DerivativeReport report = parts.contains("residuals")
                                      ? at_point(fit_problem(parts), x, settings, check)
                                      : at_point(smooth_problem(parts), x, settings, check);
  py::list checks;
  for (const DerivativeCheck& one : report.checks) {
    py::list worst;
    for (const DerivativeEntry& e : one.worst)
      worst.append(py::make_tuple(e.row, e.column, e.given, e.estimate, e.error));
    checks.append(py::make_tuple(one.callback, one.passed, worst));
  }
  return py::make_tuple(report.passed, report.message, checks);
}

}  // namespace

void define_analysis(py::module_& module) {
  module.def("covariance", covariance_at);
  module.def("jacobian", jacobian_at);
  module.def("check_derivatives", check_at);
}

}  // namespace arcqk::python
