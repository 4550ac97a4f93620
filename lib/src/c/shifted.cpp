#include <arcqk/shifted.hpp>

#include <map>

#include "c/boundary.hpp"
#include "c/handles.hpp"
#include "c/report.hpp"

using arcqk::c::adapt;
using arcqk::c::array;
using arcqk::c::checked_size;
using arcqk::c::guarded;
using arcqk::c::hand_out;
using arcqk::c::required;

struct arcqk_matrix {
  std::variant<arcqk::SparseMatrix, arcqk::LinearOperator> form;
  arcqk::Index rows = 0;
};

struct arcqk_shifted_solver {
  arcqk_options options;  // keeps the interrupt flag alive
  arcqk::ShiftedSolver solver;
  std::map<arcqk::Index, arcqk_report> results;
};

arcqk_error arcqk_matrix_create_sparse(const arcqk_pattern* pattern, const double* values,
                                       arcqk_matrix** matrix) {
  return hand_out(matrix, [&] {
    const arcqk::SparsePattern& entries = required(pattern, "pattern")->pattern;
    return new arcqk_matrix{
        arcqk::SparseMatrix{entries, array(values, entries.value_count(), "values")},
        entries.rows()};
  });
}

arcqk_error arcqk_matrix_create_operator(arcqk_index rows, arcqk_index columns,
                                         arcqk_function product, arcqk_function transpose_product,
                                         void* data, arcqk_matrix** matrix) {
  return hand_out(matrix, [&] {
    arcqk::LinearOperator products;
    products.rows = checked_size(rows, "a column");
    products.columns = checked_size(columns, "a row");
    products.product = adapt("product", required(product, "product"), data);
    products.transpose_product = adapt("transpose_product", transpose_product, data);
    return new arcqk_matrix{std::move(products), rows};
  });
}

arcqk_error arcqk_matrix_set_reduction(arcqk_matrix* matrix, arcqk_reduction reduction,
                                       void* data) {
  return guarded([&] {
    auto* products = std::get_if<arcqk::LinearOperator>(&required(matrix, "matrix")->form);
    if (products == nullptr) {
      throw std::invalid_argument("a sparse matrix cannot take a reduction; use an operator");
    }
    products->reduction = adapt(reduction, data);
  });
}

void arcqk_matrix_destroy(arcqk_matrix* matrix) { delete matrix; }

arcqk_error arcqk_shifted_solver_create(arcqk_system system, const arcqk_matrix* matrix,
                                        const double* b, arcqk_index shift_count,
                                        const double* shifts, const arcqk_options* options,
                                        arcqk_shifted_solver** solver) {
  return hand_out(solver, [&] {
    if (system != ARCQK_SYMMETRIC && system != ARCQK_LEAST_SQUARES) {
      throw std::invalid_argument("system must be ARCQK_SYMMETRIC or ARCQK_LEAST_SQUARES");
    }
    const auto family =
        system == ARCQK_SYMMETRIC ? arcqk::System::symmetric : arcqk::System::least_squares;
    const arcqk_options copy = arcqk::c::copy_or_defaults(options);
    const auto make = [&](const auto& a) {
      return arcqk::ShiftedSolver(family, a, array(b, matrix->rows, "b"),
                                  array(shifts, shift_count, "shifts"), copy.settings);
    };
    return new arcqk_shifted_solver{copy, std::visit(make, required(matrix, "matrix")->form), {}};
  });
}

void arcqk_shifted_solver_destroy(arcqk_shifted_solver* solver) { delete solver; }

arcqk_error arcqk_shifted_solve(arcqk_shifted_solver* solver, arcqk_index position) {
  return guarded([&] { required(solver, "solver")->solver.solve(position); });
}

arcqk_error arcqk_shifted_solve_all(arcqk_shifted_solver* solver) {
  return guarded([&] { required(solver, "solver")->solver.solve_all(); });
}

arcqk_error arcqk_shifted_result(arcqk_shifted_solver* solver, arcqk_index position,
                                 const arcqk_report** result) {
  return hand_out(result, [&] {
    const auto all = required(solver, "solver")->solver.results();
    if (position < 0 || position >= std::ssize(all)) {
      throw std::invalid_argument("there is no shift at position " + std::to_string(position) +
                                  " of " + std::to_string(all.size()) + ", counted from 0");
    }
    arcqk_report& report = solver->results[position];
    report.assign(all[position], solver->solver.counts());
    return &report;
  });
}
