// The module, and its solver. The Python package does all that needs NumPy.
#include <arcqk/arcqk.hpp>

#include <utility>

#include "module.hpp"
#include "parts.hpp"

namespace {

using namespace arcqk;
using namespace arcqk::python;
using namespace py::literals;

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
    const py::object stops =
        call(watch, view_of(now.x), now.iterations, now.objective, now.gradient_norm, now.accepted,
             now.step_norm, now.rho, now.objective_evaluations);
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

Energy& energy_in(const py::dict& parts) {
  auto& energy = formulas_in<Energy>(parts, "energy");
  energy.near_null_vectors = numbers_in(parts, "near_null_vectors");
  return energy;
}

template <class Struct>
py::dict dict_of(const Struct& given) {
  py::dict fields;
  for_each_field(given, [&]<class Value>(const char* name, const Value& value) {
    if constexpr (std::is_same_v<Value, Times>) {
      fields[name] = dict_of(value);
    } else {
      fields[name] = value;
    }
  });
  return fields;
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
  const Summary s = parts.contains("energy") ? run(energy_in(parts))
                    : parts.contains("residual_formulas")
                        ? run(formulas_in<Residuals>(parts, "residual_formulas"))
                    : parts.contains("residuals") ? run(fit_problem(parts))
                                                  : run(smooth_problem(parts));
  return dict_of(s);
}

}  // namespace

PYBIND11_MODULE(_core, module) {  // NOLINT
  module.attr("version") = version();
  module.attr("EvaluationLimit") = evaluation_limit();
  exit_flag();
  define_analysis(module);
  define_formulas(module);
  define_shifted(module);
  py::class_<KeptSolver>(module, "Solver").def(py::init()).def("solve", solve);
}
