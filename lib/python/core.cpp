// The solvers for the Python package, which does all that needs NumPy.
#include <arcqk/arcqk.hpp>

#include <mutex>
#include <utility>

#include "covariance/differenced.hpp"
#include "views.hpp"

namespace {

using namespace arcqk;
using namespace arcqk::python;
using namespace py::literals;

// The entry of that name, if there is one. The dict must outlive the callback.
template <class Result, class... Arguments>
void bind(const py::dict& parts, const char* name, std::function<Result(Arguments...)>& callback) {
  if (!parts.contains(name)) return;
  callback = [function = py::handle(parts[name])](Arguments... arguments) {
    const Gil lock;
    const py::object result = call(function, view_of(arguments)...);
    if constexpr (!std::is_void_v<Result>) return result.cast<Result>();
  };
}

ConstVector numbers_in(const py::dict& parts, const char* name) {
  return parts.contains(name) ? span_of<const double>(parts[name]) : ConstVector();
}

IndexView indices_of(const py::handle& array) {
  if (array.attr("itemsize").cast<int>() == 4) return span_of<const std::int32_t>(array);
  return span_of<const Index>(array);
}

// From (rows, columns) for a dense one, or (rows, columns, offsets, indices).
SparsePattern pattern_of(const py::tuple& given) {
  const auto rows = given[0].cast<Index>();
  const auto columns = given[1].cast<Index>();
  if (given.size() == 2) return SparsePattern::dense_rows(rows, columns);
  return SparsePattern::compressed_rows(rows, columns, indices_of(given[2]), indices_of(given[3]));
}

SparsePattern pattern_in(const py::dict& parts, const char* name = "pattern") {
  return parts.contains(name) ? pattern_of(parts[name]) : SparsePattern();
}

// The function returns a pattern and its values, and keeps them alive.
void bind_matrix(const py::dict& parts, std::function<SparseMatrix(ConstVector)>& callback) {
  if (!parts.contains("matrix")) return;
  callback = [function = py::handle(parts["matrix"])](ConstVector x) {
    const Gil lock;
    const py::tuple result = call(function, view_of(x));
    return SparseMatrix{pattern_of(result[0]), span_of<const double>(result[1])};
  };
}

template <class AnyProblem>
AnyProblem with_common_parts(const py::dict& parts) {
  AnyProblem problem;
  bind(parts, "prepare", problem.prepare);
  bind(parts, "preconditioner", problem.preconditioner);
  problem.lower_bounds = numbers_in(parts, "lower_bounds");
  problem.upper_bounds = numbers_in(parts, "upper_bounds");
  return problem;
}

Problem smooth_problem(const py::dict& parts) {
  auto problem = with_common_parts<Problem>(parts);
  bind(parts, "objective", problem.objective);
  bind(parts, "gradient", problem.gradient);
  bind(parts, "objective_and_gradient", problem.objective_and_gradient);
  bind(parts, "product", problem.hessian_product);
  bind(parts, "values", problem.hessian_values);
  problem.hessian_pattern = pattern_in(parts);
  bind_matrix(parts, problem.hessian_matrix);
  problem.coordinates = numbers_in(parts, "coordinates");
  problem.preconditioner_matrix = {pattern_in(parts, "preconditioner_pattern"),
                                   numbers_in(parts, "preconditioner_values")};
  return problem;
}

LeastSquaresProblem fit_problem(const py::dict& parts) {
  auto problem = with_common_parts<LeastSquaresProblem>(parts);
  problem.residual_count = parts["residual_count"].cast<Index>();
  bind(parts, "residuals", problem.residuals);
  bind(parts, "product", problem.jacobian_product);
  bind(parts, "transpose_product", problem.jacobian_transpose_product);
  bind(parts, "values", problem.jacobian_values);
  problem.jacobian_pattern = pattern_in(parts);
  bind_matrix(parts, problem.jacobian_matrix);
  return problem;
}

using Settings = std::map<std::string, std::string>;

// Python's handlers of signals run only when asked, so long solves ask.
void check_signals() {
  const Gil lock;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

Options options_from(const Settings& settings) {
  Options options;
  for (const auto& [name, value] : settings) options.set(name, value);
  options.interrupt = &exit_flag();
  options.on_progress = [](const Progress& /*progress*/) { check_signals(); };
  return options;
}

std::function<Action(const Iteration&)> watcher(const py::object& watch) {
  if (watch.is_none()) {
    // Taking the interpreter's lock may wait for another thread.
    constexpr double seconds_between_checks = 0.1;
    return [last = 0.0](const Iteration& now) mutable {
      if (now.seconds > last + seconds_between_checks) {
        last = now.seconds;
        check_signals();
      }
      return Action::proceed;
    };
  }
  return [watch = py::handle(watch)](const Iteration& now) {
    const Gil lock;
    const py::object stops = call(watch, view_of(now.x), now.iterations, now.objective,
                                  now.gradient_norm, now.accepted, now.step_norm, now.rho);
    return stops.cast<bool>() ? Action::stop : Action::proceed;
  };
}

// The formulas in `parts`, with its mask, bounds and coordinates. `parts` must outlive their use.
template <class Sum>
Sum& formulas_in(const py::dict& parts, const char* name) {
  auto& sum = parts[name].cast<Sum&>();
  sum.require_idle();
  const ConstVector fixed = numbers_in(parts, "fixed");
  sum.fixed.assign(fixed.begin(), fixed.end());
  sum.lower_bounds = numbers_in(parts, "lower_bounds");
  sum.upper_bounds = numbers_in(parts, "upper_bounds");
  if constexpr (std::is_same_v<Sum, Energy>) sum.coordinates = numbers_in(parts, "coordinates");
  return sum;
}

// Made by its first solve.
struct KeptSolver {
  std::optional<Solver> solver;
  bool is_in_use = false;  // which the interpreter's lock guards
};

py::dict solve(KeptSolver& kept, const py::dict& parts, const py::buffer& x,
               const Settings& settings, const py::object& watch) {
  if (std::exchange(kept.is_in_use, true)) throw std::runtime_error("this solver is in use");
  const std::unique_ptr<bool, void (*)(bool*)> release(&kept.is_in_use,
                                                       [](bool* flag) { *flag = false; });
  Options options = options_from(settings);
  options.on_iteration = watcher(watch);
  if (kept.solver) kept.solver->set_options(options);
  if (!kept.solver) kept.solver.emplace(options);
  const auto run = [&](auto&& problem) {
    const Vector point = span_of<double>(x);
    return without_gil([&] { return kept.solver->minimize(problem, point); });
  };
  const Summary s = parts.contains("energy") ? run(formulas_in<Energy>(parts, "energy"))
                    : parts.contains("residual_formulas")
                        ? run(formulas_in<Residuals>(parts, "residual_formulas"))
                    : parts.contains("residuals") ? run(fit_problem(parts))
                                                  : run(smooth_problem(parts));
  return py::dict(
      "status"_a = to_string(s.status), "message"_a = s.message, "objective"_a = s.objective,
      "gradient_norm"_a = s.gradient_norm, "tolerance"_a = s.tolerance,
      "active_bounds"_a = s.active_bounds, "hessian_products"_a = s.hessian_products,
      "hessian_evaluations"_a = s.hessian_evaluations, "seconds"_a = s.seconds,
      "threads"_a = s.threads, "hessian"_a = s.hessian, "preconditioner"_a = s.preconditioner,
      "precision"_a = s.precision, "layout"_a = s.layout, "n"_a = s.n,
      "initial_objective"_a = s.initial_objective,
      "initial_gradient_norm"_a = s.initial_gradient_norm, "iterations"_a = s.iterations,
      "rejected_steps"_a = s.rejected_steps, "objective_evaluations"_a = s.objective_evaluations,
      "gradient_evaluations"_a = s.gradient_evaluations, "factorizations"_a = s.factorizations,
      "columns_formed"_a = s.columns_formed, "shifts_resumed"_a = s.shifts_resumed,
      "products_replayed"_a = s.products_replayed, "backend"_a = s.backend, "simd"_a = s.simd);
}

py::tuple covariance_of(const py::dict& parts, const py::buffer& x, bool absolute_sigma,
                        const Settings& settings) {
  const LeastSquaresProblem problem = fit_problem(parts);
  const ConstVector point = span_of<const double>(x);
  const Options options = options_from(settings);
  const Covariance result = without_gil(
      [&] { return covariance(problem, point, {.absolute_sigma = absolute_sigma}, options); });
  return py::make_tuple(result.matrix, result.message);
}

std::vector<double> jacobian_of(const py::dict& parts, const py::buffer& x,
                                const Settings& settings) {
  const LeastSquaresProblem problem = fit_problem(parts);
  const ConstVector point = span_of<const double>(x);
  const Options options = options_from(settings);
  return without_gil([&] { return differenced_jacobian(problem, point, options); });
}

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

PYBIND11_MODULE(_core, module) {  // NOLINT
  module.attr("version") = version();
  exit_flag();
  define_formulas(module);
  py::class_<KeptSolver>(module, "Solver").def(py::init()).def("solve", solve);
  module.def("covariance", covariance_of);
  module.def("jacobian", jacobian_of);
  py::class_<Shifted>(module, "Shifted")
      .def(py::init<py::dict, bool, const Settings&>())
      .def("solve", &Shifted::solve);
}
