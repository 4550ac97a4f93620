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

// From (trace, nodes, data_sizes, is_shared), which must outlive it.
TermFormula formula_from(const py::tuple& given) {
  const auto function = [trace = py::handle(given[0])](std::span<const Symbol> x,
                                                       std::span<const Symbol> numbers) {
    return call(trace, std::vector(x.begin(), x.end()), std::vector(numbers.begin(), numbers.end()))
        .cast<std::vector<Symbol>>();
  };
  return {given[1].cast<Index>(), given[2].cast<std::vector<Index>>(), function, 0,
          given[3].cast<std::vector<bool>>()};
}

template <class Sum>
Terms add(Sum& sum, const py::tuple& formula, const py::buffer& indices, const py::list& data) {
  return sum.add(formula_from(formula), span_of<const Index>(indices), spans_of(data));
}

Terms add_sums(Energy& energy, const py::tuple& formula, const py::buffer& indices,
               const py::list& data, const py::object& into, Index count) {
  return energy.sum({span_of<const Index>(into), count}, formula_from(formula),
                    span_of<const Index>(indices), spans_of(data));
}

// The package keeps the search alive.
Terms add_search(Energy& energy, const py::handle& search) {
  return energy.add_search(TermFormula(), [search](ConstVector x, Terms& found) {
    const Gil lock;
    call(search, view_of(x), found);
  });
}

void define_splines(py::module_& module) {
  py::class_<Spline>(module, "Spline")
      .def(py::init([](const py::list& axes, const py::buffer& values) {
        return Spline(spans_of(axes), span_of<const double>(values));
      }))
      .def("at",
           [](const Spline& spline, const std::vector<Symbol>& x) { return spline(std::span(x)); })
      .def("write", [](const Spline& spline, const py::list& coordinates, const py::buffer& out) {
        const std::vector<ConstVector> axes = spans_of(coordinates);
        const Vector values = span_of<double>(out);
        std::vector<Symbol> x(axes.size());
        for (std::size_t k = 0; k < values.size(); ++k) {
          for (std::size_t axis = 0; axis < x.size(); ++axis) x[axis] = axes[axis][k];
          values[k] = spline(std::span<const Symbol>(x)).value();
        }
      });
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
  module.def("eigenvalues", [](Index order, const std::vector<Symbol>& entries) {
    return Symbol::eigenvalues(order, entries);
  });
  module.def("singular_values", [](Index rows, Index columns, const std::vector<Symbol>& entries) {
    return Symbol::singular_values(rows, columns, entries);
  });
  define_splines(module);
  py::class_<Terms>(module, "Terms")
      .def("define",
           [](Terms& terms, const py::tuple& formula) { terms.define(formula_from(formula)); })
      .def("size", &Terms::size)
      .def("set_data",
           [](Terms& terms, Index array, const py::buffer& values) {
             terms.set_data(array, span_of<const double>(values));
           })
      .def("replace", [](Terms& terms, const py::buffer& indices, const py::list& data,
                         const py::object& into) {
        const std::vector<ConstVector> arrays = spans_of(data);
        terms.replace(IndexView(span_of<const Index>(indices)), std::span(arrays),
                      span_of<const Index>(into));
      });
  py::class_<Energy>(module, "Energy")
      .def(py::init<Index, Index>())
      .def("add", add<Energy>)
      .def("sum", add_sums)
      .def("add_search", add_search)
      .def("add_function",
           [](Energy& energy, const py::tuple& formula, const std::vector<Terms>& sums,
              const py::list& data) {
             return energy.add_function(formula_from(formula), sums, spans_of(data));
           })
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
