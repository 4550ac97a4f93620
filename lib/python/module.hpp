// What each file adds to the module.
#pragma once

#include "interpreter.hpp"

namespace arcqk::python {

void define_analysis(py::module_& module);
void define_formulas(py::module_& module);
void define_shifted(py::module_& module);

}  // namespace arcqk::python
