// Symbols, Energy and Residuals for the Python package.
#include <arcqk/formulas.hpp>

#include "module.hpp"
#include "views.hpp"

namespace arcqk::python {
namespace {

std::vector<ConstVector> spans_of(const py::list& arrays) {
  std::vector<ConstVector> spans;
  for (const py::handle& array : arrays) spans.push_back(span_of<const double>(array));
  return spans;
}

template <class Sum>
Terms add(Sum& sum, const py::function& trace, Index nodes, std::vector<Index> data_sizes,
          const py::buffer& indices, const py::list& data) {
  const auto function = [&](std::span<const Symbol> x, std::span<const Symbol> numbers) {
    return call(trace, std::vector(x.begin(), x.end()), std::vector(numbers.begin(), numbers.end()))
        .template cast<std::vector<Symbol>>();
  };
  return sum.add({nodes, std::move(data_sizes), function}, span_of<const Index>(indices),
                 spans_of(data));
}

py::memoryview view_of_indices(const IndexView& indices) {
  if (indices.is_wide()) return view_of(indices.as<std::int64_t>()).attr("cast")("q");
  return view_of(indices.as<std::int32_t>()).attr("cast")("i");
}

// The values, columns and offsets, which are valid until the next call.
template <class Sum, SparseMatrix (Sum::*Evaluate)(ConstVector)>
py::tuple matrix_at(Sum& sum, const py::buffer& x) {
  const ConstVector point = span_of<const double>(x);
  const SparseMatrix matrix = without_gil([&] { return (sum.*Evaluate)(point); });
  return py::make_tuple(view_of(matrix.values).attr("cast")("d"),
                        view_of_indices(matrix.pattern.inner()),
                        view_of_indices(matrix.pattern.outer()));
}

template <class Sum, void (Sum::*Evaluate)(ConstVector, Vector)>
void write_at(Sum& sum, const py::buffer& x, const py::buffer& out) {
  const ConstVector point = span_of<const double>(x);
  const Vector result = span_of<double>(out);
  without_gil([&] { (sum.*Evaluate)(point, result); });
}

}  // namespace

void define_formulas(py::module_& module) {
  py::class_<Symbol>(module, "Symbol")
      .def(py::init<double>())
      .def("is_constant", &Symbol::is_constant)
      .def("value", &Symbol::value);
  module.def("apply", [](std::string_view function, const std::vector<Symbol>& arguments) {
    return Symbol::apply(function, std::span(arguments));
  });
  py::class_<Terms>(module, "Terms")
      .def("size", &Terms::size)
      .def("set_data",
           [](Terms& terms, Index array, const py::buffer& values) {
             terms.set_data(array, span_of<const double>(values));
           })
      .def("replace", [](Terms& terms, const py::buffer& indices, const py::list& data) {
        const std::vector<ConstVector> arrays = spans_of(data);
        terms.replace(IndexView(span_of<const Index>(indices)), std::span(arrays));
      });
  py::class_<Energy>(module, "Energy")
      .def(py::init<Index, Index>())
      .def("add", add<Energy>)
      .def("value",
           [](Energy& energy, const py::buffer& x) {
             const ConstVector point = span_of<const double>(x);
             return without_gil([&] { return energy(point); });
           })
      .def("gradient", write_at<Energy, &Energy::gradient>)
      .def("hessian", matrix_at<Energy, &Energy::hessian>);
  py::class_<Residuals>(module, "Residuals")
      .def(py::init<Index, Index>())
      .def("add", add<Residuals>)
      .def("find_fault",
           [](const Residuals& residuals, const py::buffer& x) {
             return residuals.find_fault(span_of<const double>(x));
           })
      .def_readwrite("grouped", &Residuals::grouped)
      .def("values", write_at<Residuals, &Residuals::operator()>)
      .def("jacobian", matrix_at<Residuals, &Residuals::jacobian>);
}

}  // namespace arcqk::python
