// Problems and options, from the dicts in which the Python package describes them.
//
// A dict of parts must outlive all that is made from it.
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include <map>

#include "views.hpp"

namespace arcqk::python {

// The exception by which a callback ends a solve as `max_evaluations` does. The package counts
// calls of its own, which the library does not see.
py::handle evaluation_limit();

// Calls one of a problem's callbacks, and turns that exception into that end.
py::object call_part(const py::handle& function, const py::tuple& arguments);

// The entry of that name, if there is one.
template <class Result, class... Arguments>
void bind(const py::dict& parts, const char* name, std::function<Result(Arguments...)>& callback) {
  if (!parts.contains(name)) return;
  callback = [function = py::handle(parts[name])](Arguments... arguments) {
    const Gil lock;
    const py::object result = call_part(function, py::make_tuple(view_of(arguments)...));
    if constexpr (!std::is_void_v<Result>) return result.cast<Result>();
  };
}

// Each is empty if there is no entry of that name.
ConstVector numbers_in(const py::dict& parts, const char* name);
SparsePattern pattern_in(const py::dict& parts, const char* name = "pattern");

Problem smooth_problem(const py::dict& parts);
LeastSquaresProblem fit_problem(const py::dict& parts);

using Settings = std::map<std::string, std::string>;

Options options_from(const Settings& settings);

// Python's handlers of signals run only when asked, so long solves ask.
void check_signals();

}  // namespace arcqk::python
