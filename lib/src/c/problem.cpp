#include "base/buffer.hpp"
#include "c/boundary.hpp"
#include "c/handles.hpp"

struct arcqk_entries {
  arcqk::SparseMatrix given;
};

namespace {

using arcqk::ConstVector;
using arcqk::LeastSquaresProblem;
using arcqk::Problem;
using arcqk::c::adapt;
using arcqk::c::call;
using arcqk::c::checked_size;
using arcqk::c::guarded;
using arcqk::c::hand_out;
using arcqk::c::required;

// Formulas bring their own callbacks and patterns, and take only views.
enum class Part { callback, view };

auto& callbacks_of(arcqk_problem* problem, Part part) {
  if (required(problem, "problem")->formulas && part == Part::callback)
    throw std::invalid_argument("a problem of formulas takes no callbacks, patterns or sizes");
  return problem->callbacks;
}

template <class Kind, Part Changed = Part::callback, class Change>
arcqk_error change(arcqk_problem* problem, const Change& apply) {
  return guarded([&] {
    auto* callbacks = std::get_if<Kind>(&callbacks_of(problem, Changed));
    if (callbacks == nullptr) {
      throw std::invalid_argument(std::is_same_v<Kind, Problem>
                                      ? "a least-squares problem takes a Jacobian, not a Hessian"
                                      : "only a least-squares problem takes a Jacobian or blocks");
    }
    apply(*callbacks);
  });
}

template <Part Changed = Part::callback, class Change>
arcqk_error change_either(arcqk_problem* problem, const Change& apply) {
  return guarded([&] { std::visit(apply, callbacks_of(problem, Changed)); });
}

// Without values there is no need for a pattern.
arcqk::SparsePattern pattern_for(arcqk_function values, const arcqk_pattern* pattern) {
  return values != nullptr ? required(pattern, "pattern")->pattern : arcqk::SparsePattern();
}

arcqk::SparseMatrix matrix_of(const arcqk_pattern* pattern, const double* values) {
  const arcqk::SparsePattern& places = required(pattern, "pattern")->pattern;
  return {places, arcqk::c::array(values, places.value_count(), "values")};
}

decltype(Problem::hessian_matrix) adapt_matrix(const char* name, arcqk_matrix_function function,
                                               void* data) {
  if (function == nullptr) return {};
  return [=](ConstVector x) {
    arcqk_entries result;
    call(name, function, std::ssize(x), x.data(), &result, data);
    return result.given;
  };
}

Problem with_separate(arcqk_function objective, arcqk_function gradient, void* data) {
  Problem callbacks;
  callbacks.gradient = adapt("gradient", gradient, data);
  if (objective == nullptr) return callbacks;
  callbacks.objective = [objective, data](ConstVector x) {
    double value = 0;
    call("objective", objective, std::ssize(x), x.data(), &value, data);
    return value;
  };
  return callbacks;
}

}  // namespace

arcqk_error arcqk_problem_create(arcqk_index n, arcqk_function objective, arcqk_function gradient,
                                 void* data, arcqk_problem** problem) {
  return hand_out(problem, [&] {
    required(objective, "objective");
    return new arcqk_problem{with_separate(objective, gradient, data), checked_size(n, "x"), data};
  });
}

arcqk_error arcqk_problem_create_combined(arcqk_index n,
                                          arcqk_objective_and_gradient objective_and_gradient,
                                          arcqk_function objective, arcqk_function gradient,
                                          void* data, arcqk_problem** problem) {
  return hand_out(problem, [&] {
    Problem callbacks = with_separate(objective, gradient, data);
    callbacks.objective_and_gradient = [both = required(objective_and_gradient,
                                                        "objective_and_gradient"),
                                        data](ConstVector x, arcqk::Vector result) {
      double value = 0;
      call("objective_and_gradient", both, std::ssize(x), x.data(), &value, result.data(), data);
      return value;
    };
    return new arcqk_problem{std::move(callbacks), checked_size(n, "x"), data};
  });
}

arcqk_error arcqk_problem_create_least_squares(arcqk_index n, arcqk_index residual_count,
                                               arcqk_function residuals, void* data,
                                               arcqk_problem** problem) {
  return hand_out(problem, [&] {
    LeastSquaresProblem callbacks;
    callbacks.residual_count = checked_size(residual_count, "the residuals");
    callbacks.residuals = adapt("residuals", required(residuals, "residuals"), data);
    return new arcqk_problem{std::move(callbacks), checked_size(n, "x"), data};
  });
}

void arcqk_problem_destroy(arcqk_problem* problem) { delete problem; }

arcqk_error arcqk_problem_set_hessian_product(arcqk_problem* problem, arcqk_product product) {
  return change<Problem>(problem, [&](Problem& callbacks) {
    callbacks.hessian_product = adapt("hessian_product", product, problem->data);
  });
}

arcqk_error arcqk_problem_set_hessian_values(arcqk_problem* problem, const arcqk_pattern* pattern,
                                             arcqk_function values) {
  return change<Problem>(problem, [&](Problem& callbacks) {
    callbacks.hessian_pattern = pattern_for(values, pattern);
    callbacks.hessian_values = adapt("hessian_values", values, problem->data);
  });
}

arcqk_error arcqk_problem_set_hessian_diagonal(arcqk_problem* problem, arcqk_function diagonal) {
  return change<Problem>(problem, [&](Problem& callbacks) {
    callbacks.hessian_diagonal = adapt("hessian_diagonal", diagonal, problem->data);
  });
}

arcqk_error arcqk_problem_set_prepare_preconditioner(arcqk_problem* problem,
                                                     arcqk_prepare_preconditioner prepare) {
  return change<Problem>(problem, [&](Problem& callbacks) {
    callbacks.prepare_preconditioner = nullptr;
    if (prepare == nullptr) return;
    callbacks.prepare_preconditioner = [prepare, data = problem->data](ConstVector x,
                                                                       ConstVector stiffness) {
      call("prepare_preconditioner", prepare, std::ssize(x), x.data(), stiffness.data(), data);
    };
  });
}

arcqk_error arcqk_problem_set_preconditioner_matrix(arcqk_problem* problem,
                                                    const arcqk_pattern* pattern,
                                                    const double* values) {
  return change<Problem>(problem, [&](Problem& callbacks) {
    callbacks.preconditioner_matrix =
        values != nullptr ? matrix_of(pattern, values) : arcqk::SparseMatrix();
  });
}

arcqk_error arcqk_problem_set_coordinates(arcqk_problem* problem, const double* coordinates) {
  return change<Problem, Part::view>(problem, [&](Problem& callbacks) {
    callbacks.coordinates =
        arcqk::c::array(coordinates, coordinates != nullptr ? problem->n : 0, "coordinates");
  });
}

arcqk_error arcqk_problem_set_near_null_vectors(arcqk_problem* problem, arcqk_index count,
                                                const double* vectors) {
  return change<Problem, Part::view>(problem, [&](Problem& callbacks) {
    const arcqk_index size =
        vectors != nullptr ? arcqk::checked_product(checked_size(count, "vectors"), problem->n) : 0;
    callbacks.near_null_vectors = arcqk::c::array(vectors, size, "vectors");
  });
}

arcqk_error arcqk_problem_set_jacobian_values(arcqk_problem* problem, const arcqk_pattern* pattern,
                                              arcqk_function values) {
  return change<LeastSquaresProblem>(problem, [&](LeastSquaresProblem& callbacks) {
    callbacks.jacobian_pattern = pattern_for(values, pattern);
    callbacks.jacobian_values = adapt("jacobian_values", values, problem->data);
  });
}

arcqk_error arcqk_problem_set_jacobian_products(arcqk_problem* problem, arcqk_product product,
                                                arcqk_product transpose_product) {
  return change<LeastSquaresProblem>(problem, [&](LeastSquaresProblem& callbacks) {
    callbacks.jacobian_product = adapt("jacobian_product", product, problem->data);
    callbacks.jacobian_transpose_product =
        adapt("jacobian_transpose_product", transpose_product, problem->data);
  });
}

arcqk_error arcqk_problem_set_block_sizes(arcqk_problem* problem, arcqk_index count,
                                          const arcqk_index* sizes) {
  return change<LeastSquaresProblem>(problem, [&](LeastSquaresProblem& callbacks) {
    const auto given = arcqk::c::array(sizes, count, "sizes");
    callbacks.block_sizes.assign(given.begin(), given.end());
  });
}

arcqk_error arcqk_problem_set_preconditioner(arcqk_problem* problem, arcqk_product preconditioner) {
  return change_either(problem, [&](auto& callbacks) {
    callbacks.preconditioner = adapt("preconditioner", preconditioner, problem->data);
  });
}

arcqk_error arcqk_problem_set_prepare(arcqk_problem* problem, arcqk_prepare prepare) {
  return change_either(problem, [&](auto& callbacks) {
    callbacks.prepare = nullptr;
    if (prepare == nullptr) return;
    callbacks.prepare = [prepare, data = problem->data](ConstVector x) {
      call("prepare", prepare, std::ssize(x), x.data(), data);
    };
  });
}

arcqk_error arcqk_problem_set_reduction(arcqk_problem* problem, arcqk_reduction reduction,
                                        void* data) {
  return change_either(problem,
                       [&](auto& callbacks) { callbacks.reduction = adapt(reduction, data); });
}

arcqk_error arcqk_problem_set_bounds(arcqk_problem* problem, const double* lower_bounds,
                                     const double* upper_bounds) {
  return change_either<Part::view>(problem, [&](auto& callbacks) {
    const auto side = [&](const double* bounds) {
      return arcqk::c::array(bounds, bounds != nullptr ? problem->n : 0, "bounds");
    };
    callbacks.lower_bounds = side(lower_bounds);
    callbacks.upper_bounds = side(upper_bounds);
  });
}

arcqk_error arcqk_problem_set_step_limit(arcqk_problem* problem, arcqk_step_limit limit,
                                         void* data) {
  return change_either<Part::view>(problem, [&](auto& callbacks) {
    callbacks.step_limit = nullptr;
    if (limit == nullptr) return;
    callbacks.step_limit = [limit, data](ConstVector x, ConstVector d) {
      double share = 0;
      call("step_limit", limit, std::ssize(x), x.data(), d.data(), &share, data);
      return share;
    };
  });
}

arcqk_error arcqk_problem_set_residual_group_sizes(arcqk_problem* problem, arcqk_index count,
                                                   const arcqk_index* sizes) {
  return change<LeastSquaresProblem>(problem, [&](LeastSquaresProblem& callbacks) {
    const auto given = arcqk::c::array(sizes, count, "sizes");
    callbacks.residual_group_sizes.assign(given.begin(), given.end());
  });
}

arcqk_error arcqk_entries_set(arcqk_entries* entries, const arcqk_pattern* pattern,
                              const double* values) {
  return guarded([&] { required(entries, "entries")->given = matrix_of(pattern, values); });
}

arcqk_error arcqk_problem_set_hessian_matrix(arcqk_problem* problem, arcqk_matrix_function matrix) {
  return change<Problem>(problem, [&](Problem& callbacks) {
    callbacks.hessian_matrix = adapt_matrix("hessian_matrix", matrix, problem->data);
  });
}

arcqk_error arcqk_problem_set_jacobian_matrix(arcqk_problem* problem,
                                              arcqk_matrix_function matrix) {
  return change<LeastSquaresProblem>(problem, [&](LeastSquaresProblem& callbacks) {
    callbacks.jacobian_matrix = adapt_matrix("jacobian_matrix", matrix, problem->data);
  });
}

arcqk_error arcqk_problem_set_hessian_pattern(arcqk_problem* problem,
                                              const arcqk_pattern* pattern) {
  return change<Problem>(problem, [&](Problem& callbacks) {
    callbacks.hessian_pattern = required(pattern, "pattern")->pattern;
    callbacks.hessian_values = nullptr;
  });
}

arcqk_error arcqk_problem_set_jacobian_pattern(arcqk_problem* problem,
                                               const arcqk_pattern* pattern) {
  return change<LeastSquaresProblem>(problem, [&](LeastSquaresProblem& callbacks) {
    callbacks.jacobian_pattern = required(pattern, "pattern")->pattern;
    callbacks.jacobian_values = nullptr;
  });
}
