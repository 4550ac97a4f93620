#include "parts.hpp"

#include "parallel/communicator.hpp"

namespace arcqk::python {
namespace {

std::vector<Index> sizes_in(const py::dict& parts, const char* name) {
  if (!parts.contains(name)) return {};
  const auto sizes = span_of<const Index>(parts[name]);
  return {sizes.begin(), sizes.end()};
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

// The function returns a pattern and its values, and keeps them alive.
void bind_matrix(const py::dict& parts, std::function<SparseMatrix(ConstVector)>& callback) {
  if (!parts.contains("matrix")) return;
  callback = [function = py::handle(parts["matrix"])](ConstVector x) {
    const Gil lock;
    const py::tuple result = call_part(function, py::make_tuple(view_of(x)));
    return SparseMatrix{pattern_of(result[0]), span_of<const double>(result[1])};
  };
}

template <class AnyProblem>
AnyProblem with_common_parts(const py::dict& parts) {
  AnyProblem problem;
  bind(parts, "prepare", problem.prepare);
  bind(parts, "step_limit", problem.step_limit);
  bind(parts, "preconditioner", problem.preconditioner);
  problem.lower_bounds = numbers_in(parts, "lower_bounds");
  problem.upper_bounds = numbers_in(parts, "upper_bounds");
  return problem;
}

}  // namespace

py::handle evaluation_limit() {
  static const py::handle type = PyErr_NewException("arcqk.EvaluationLimit", nullptr, nullptr);
  return type;
}

py::object call_part(const py::handle& function, const py::tuple& arguments) {
  try {
    return call_with(function, arguments);
  } catch (const py::error_already_set& error) {
    if (!error.matches(evaluation_limit())) throw;
    throw Halt{Status::evaluation_limit, "max-evaluations"};
  }
}

ConstVector numbers_in(const py::dict& parts, const char* name) {
  return parts.contains(name) ? span_of<const double>(parts[name]) : ConstVector();
}

SparsePattern pattern_in(const py::dict& parts, const char* name) {
  return parts.contains(name) ? pattern_of(parts[name]) : SparsePattern();
}

Problem smooth_problem(const py::dict& parts) {
  auto problem = with_common_parts<Problem>(parts);
  bind(parts, "objective", problem.objective);
  bind(parts, "gradient", problem.gradient);
  bind(parts, "objective_and_gradient", problem.objective_and_gradient);
  bind(parts, "product", problem.hessian_product);
  bind(parts, "values", problem.hessian_values);
  bind(parts, "diagonal", problem.hessian_diagonal);
  problem.hessian_pattern = pattern_in(parts);
  bind_matrix(parts, problem.hessian_matrix);
  problem.coordinates = numbers_in(parts, "coordinates");
  problem.near_null_vectors = numbers_in(parts, "near_null_vectors");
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
  problem.block_sizes = sizes_in(parts, "block_sizes");
  problem.residual_group_sizes = sizes_in(parts, "residual_group_sizes");
  return problem;
}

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

}  // namespace arcqk::python
