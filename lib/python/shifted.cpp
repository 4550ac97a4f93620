// Shifted systems for the Python package.
#include <arcqk/shifted.hpp>

#include <mutex>

#include "module.hpp"
#include "parts.hpp"

namespace arcqk::python {
namespace {

using namespace py::literals;

class Shifted {
 public:
  Shifted(py::dict parts, bool least_squares, const Settings& settings)
      : parts_(std::move(parts)),
        solver_(make(least_squares ? System::least_squares : System::symmetric,
                     options_from(settings))) {}

  // One shift's result; or with None, solves for all.
  py::object solve(std::optional<Index> position) {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock) throw std::runtime_error("this solver is in use by another thread");
    if (!position) {
      without_gil([&] { return solver_.solve_all(); });
      return py::none();
    }
    const ShiftResult r = without_gil([&] { return solver_.solve(*position); });
    return py::dict("shift"_a = r.shift, "status"_a = to_string(r.status),
                    "iterations"_a = r.iterations, "residual_norm"_a = r.residual_norm,
                    "tolerance"_a = r.tolerance, "solution_norm"_a = r.solution_norm,
                    "misfit_norm"_a = r.misfit_norm, "x"_a = view_of(r.x));
  }

 private:
  ShiftedSolver make(System system, const Options& options) const {
    const ConstVector b = numbers_in(parts_, "b");
    const ConstVector shifts = numbers_in(parts_, "shifts");
    const SparsePattern pattern = pattern_in(parts_);
    if (parts_.contains("entries"))
      return {system, SparseMatrix{pattern, numbers_in(parts_, "entries")}, b, shifts, options};
    LinearOperator a{pattern.rows(), pattern.columns(), {}, {}, {}};
    bind(parts_, "product", a.product);
    bind(parts_, "transpose_product", a.transpose_product);
    return {system, a, b, shifts, options};
  }

  py::dict parts_;
  ShiftedSolver solver_;
  std::mutex mutex_;
};

}  // namespace

void define_shifted(py::module_& module) {
  py::class_<Shifted>(module, "Shifted")
      .def(py::init<py::dict, bool, const Settings&>())
      .def("solve", &Shifted::solve);
}

}  // namespace arcqk::python
