// The module, and its solver. The Python package does all that needs NumPy.
#include <arcqk/arcqk.hpp>

#include <algorithm>
#include <utility>

#include "base/at_exit.hpp"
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
    const py::object action =
        call(watch, view_of(now.x), now.iterations, now.objective, now.gradient_norm, now.accepted,
             now.step_norm, now.rho, now.objective_evaluations);
    return static_cast<Action>(action.cast<int>());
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
  sum.step_limit = nullptr;
  bind(parts, "step_limit", sum.step_limit);
  return sum;
}

Energy& energy_in(const py::dict& parts) {
  auto& energy = formulas_in<Energy>(parts, "energy");
  energy.coordinates = numbers_in(parts, "coordinates");
  energy.fixed_values = numbers_in(parts, "fixed_values");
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

// Made by its first use.
class KeptSolver {
 public:
  // Returns work(the solver, with these options, or else with its last).
  template <class Work>
  auto use(const std::optional<Options>& options, const Work& work) {
    if (std::exchange(is_in_use_, true)) throw std::runtime_error("this solver is in use");
    const AtExit release([&] { is_in_use_ = false; });
    if (solver_ && options) solver_->set_options(*options);
    if (!solver_) solver_.emplace(options.value_or(Options()));
    return work(*solver_);
  }

 private:
  std::optional<Solver> solver_;
  bool is_in_use_ = false;  // which the interpreter's lock guards
};

py::dict solve(KeptSolver& kept, const py::dict& parts, const py::buffer& x,
               const Settings& settings, const py::object& watch) {
  Options options = options_from(settings);
  options.on_iteration = watcher(watch);
  const Vector point = span_of<double>(x);
  return kept.use(options, [&](Solver& solver) {
    const auto run = [&](auto&& problem) {
      return dict_of(without_gil([&] { return solver.minimize(problem, point); }));
    };
    if (parts.contains("energy")) return run(energy_in(parts));
    if (parts.contains("residual_formulas"))
      return run(formulas_in<Residuals>(parts, "residual_formulas"));
    return parts.contains("residuals") ? run(fit_problem(parts)) : run(smooth_problem(parts));
  });
}

py::dict find_mode(KeptSolver& kept, const py::dict& parts, const py::buffer& x,
                   const Settings& settings, const py::buffer& out) {
  const ConstVector point = span_of<const double>(x);
  const ConstVector masses = numbers_in(parts, "masses");
  const Vector vector = span_of<double>(out);
  if (vector.size() != point.size()) throw std::invalid_argument("`out` must be as long as x");
  return kept.use(options_from(settings), [&](Solver& solver) {
    const auto run = [&](auto&& problem) {
      return without_gil([&] { return solver.lowest_mode(problem, point, masses); });
    };
    const Mode mode = parts.contains("energy") ? run(energy_in(parts)) : run(smooth_problem(parts));
    std::ranges::copy(mode.vector, vector.begin());
    return py::dict("eigenvalue"_a = mode.eigenvalue, "residual"_a = mode.residual,
                    "converged"_a = mode.converged);
  });
}

py::bytes bytes_of(ConstVector numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()};
}

// Without terms, in the fixed values.
py::bytes sensitivity(KeptSolver& kept, const py::buffer& weights, const Terms* terms,
                      Index array) {
  const ConstVector given = span_of<const double>(weights);
  return bytes_of(kept.use({}, [&](Solver& solver) {
    return without_gil([&] {
      return terms != nullptr ? solver.sensitivity(given, *terms, array)
                              : solver.sensitivity(given);
    });
  }));
}

py::bytes solve_hessian(KeptSolver& kept, const py::dict& parts, const py::buffer& x,
                        const py::buffer& b) {
  const ConstVector point = span_of<const double>(x);
  const ConstVector sides = span_of<const double>(b);
  return bytes_of(kept.use(options_from({}), [&](Solver& solver) {
    Energy& energy = energy_in(parts);
    return without_gil([&] { return solver.solve_hessian(energy, point, sides); });
  }));
}

}  // namespace

PYBIND11_MODULE(_core, module) {  // NOLINT
  module.attr("version") = version();
  module.attr("EvaluationLimit") = evaluation_limit();
  exit_flag();
  define_analysis(module);
  define_formulas(module);
  define_shifted(module);
  py::class_<KeptSolver>(module, "Solver")
      .def(py::init())
      .def("solve", solve)
      .def("sensitivity", sensitivity)
      .def("solve_hessian", solve_hessian)
      .def("lowest_mode", find_mode);
}
