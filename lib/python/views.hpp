// Arrays cross between Python and C++ as memoryviews, so one build serves any NumPy.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>

#include "interpreter.hpp"

namespace arcqk::python {

// The array must outlive the view.
template <class Number>
std::span<Number> span_of(const py::handle& array) {
  if (array.is_none()) return {};
  const py::buffer_info info =
      py::reinterpret_borrow<py::buffer>(array).request(!std::is_const_v<Number>);
  if (info.ndim != 1 || info.itemsize != sizeof(Number) ||
      (info.size > 1 && info.strides[0] != info.itemsize))
    throw std::invalid_argument("expected a contiguous array with numbers of the right size");
  return {static_cast<Number*>(info.ptr), static_cast<std::size_t>(info.size)};
}

template <class Number>
py::memoryview view_of(std::span<Number> values) {
  static Number none = 0;  // a memoryview needs an address
  return py::memoryview::from_memory(values.empty() ? &none : values.data(),
                                     static_cast<py::ssize_t>(values.size_bytes()));
}

}  // namespace arcqk::python
